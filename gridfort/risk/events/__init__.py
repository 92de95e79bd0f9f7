"""The model by events: each strikes with its own severity at each place, and assets fail by chance."""
