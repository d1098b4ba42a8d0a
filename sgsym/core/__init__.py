"""What every layer shares: errors, parameters, rounding, edge rules."""
