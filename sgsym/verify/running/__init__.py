"""Judges a filter by running it."""
