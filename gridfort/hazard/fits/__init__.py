"""Distributions of a year's worst event: fitted, stated or saved."""
