"""A network in its model's own simulator, beside what connectivity says."""
