"""Reads and writes users' data files."""
