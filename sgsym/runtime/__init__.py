"""Filters on arrays. Imports NumPy and the generated tables, and nothing heavier."""
