"""Judges tables and running filters against the exact rationals."""
