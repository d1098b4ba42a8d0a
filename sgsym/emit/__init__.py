"""From kernels to text: tables, formulas and source code."""
