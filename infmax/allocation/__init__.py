"""Budgets as seeding probabilities."""
