"""What every layer shares: errors, limits, parameters, numerals and rounding."""
