"""Tables and the values in them, as people really save and type them."""
