"""One type for each kind of hazard."""
