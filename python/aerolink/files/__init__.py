"""Text in as people save it, and whole files out."""
