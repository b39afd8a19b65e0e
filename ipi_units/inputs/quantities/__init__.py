"""The quantities and outputs of a validated input, with the units that apply to them."""
