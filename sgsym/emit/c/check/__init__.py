"""Proves a Program equal to its Specification. Nothing here comes from the schemes."""
