"""What planning ends in: frozen tables and figures, which are all that the outputs read."""
