"""From a filter to C: prove the ranges, choose a scheme, fill the templates."""
