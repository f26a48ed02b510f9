"""A network or its samples come in, and what can be trusted about it goes out."""
