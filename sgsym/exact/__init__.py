"""Exact derivations. No floats, no files, no NumPy."""
