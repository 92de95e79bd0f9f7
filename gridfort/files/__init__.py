"""Tables, vectors and rasters as people save them. Nothing here knows what they are for."""
