"""Compare a parsed input with the grammar, which gives each tag a typed value."""
