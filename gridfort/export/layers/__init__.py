"""GIS layers, with their QGIS styles."""
