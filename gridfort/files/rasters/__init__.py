"""Rasters in any format, and their values under points and lines."""
