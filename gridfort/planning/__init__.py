"""Budgets, targets, curves, works and rules, written once for every failure model."""
