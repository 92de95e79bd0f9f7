"""Rasters and zones as hazard maps, and what they show at places."""
