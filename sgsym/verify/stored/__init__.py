"""Finds coefficient tables in data files and source code, without running anything."""
