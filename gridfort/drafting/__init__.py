"""A first study file, from a look at some files."""
