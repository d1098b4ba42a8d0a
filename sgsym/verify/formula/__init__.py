"""Proves or refutes a closed form."""
