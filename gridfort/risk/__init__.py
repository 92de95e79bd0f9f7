"""Failure models. Each can score a choice of levels, and solve a budget."""
