"""From features to a graph: by ids, or by where they touch."""
