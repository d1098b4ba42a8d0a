"""What happens to a signal around its passes: pieces, angles, outliers and gaps."""
