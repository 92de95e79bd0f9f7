"""Networks with loops: the supply tree and the levels are chosen together."""
