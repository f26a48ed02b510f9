"""A network or its samples come in; centralities, their stability or a comparison go out."""
