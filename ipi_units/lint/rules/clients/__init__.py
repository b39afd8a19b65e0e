"""The comparisons of a force client with the input, which are the same for every program."""
