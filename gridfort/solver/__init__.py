"""Arrays in, arrays out. Nothing here knows of GIS or files."""
