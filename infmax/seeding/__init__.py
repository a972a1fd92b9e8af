"""Seed selection and budget allocation."""
