"""Vector layers in any format, and the coordinate systems that they claim."""
