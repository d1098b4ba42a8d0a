"""Files, templates, pictures and the terminal."""
