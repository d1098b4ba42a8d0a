"""From what the caller gives to `Options` and a `Signal`: all of it checked, and out of its containers."""
