"""U: units. The readers report most of these."""
