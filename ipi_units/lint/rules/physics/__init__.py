"""P: numbers that are legal, and absurd."""
