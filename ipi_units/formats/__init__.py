"""Text decoding, then one module a format: bytes to frames and back."""
