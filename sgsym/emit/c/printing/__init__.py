"""From a Program to the text of C: a listing, the values in it, and their statements."""
