"""The tree held against i-PI's grammar: typed values, quantities, outputs and defaults."""
