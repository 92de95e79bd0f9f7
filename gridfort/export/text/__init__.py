"""Results in words, the same in the terminal, on the map and in the report."""
