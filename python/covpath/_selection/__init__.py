"""A path, a table or a matrix comes in, and a chosen network goes out."""
