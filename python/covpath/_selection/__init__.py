"""A path or samples come in, and a chosen penalty or a summary of resamples goes out."""
