"""What users pass comes in, and plain arrays go out. The core judges their values."""
