"""Several networks, fitted together."""
