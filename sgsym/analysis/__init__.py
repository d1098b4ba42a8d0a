"""What a filter does to noise and to signals, and which filter to choose."""
