"""Layers, QGIS styles, the map, the report and the study file."""
