"""Fragility curves: published ones, and the user's own."""
