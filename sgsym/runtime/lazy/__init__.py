"""Dask arrays: the same pipeline for each chunk, once it is computed."""
