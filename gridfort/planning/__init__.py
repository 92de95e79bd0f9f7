"""Costs, the plan, the budget curve, and scoring."""
