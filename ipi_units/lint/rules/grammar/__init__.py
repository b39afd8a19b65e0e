"""G: what i-PI cannot parse or build."""
