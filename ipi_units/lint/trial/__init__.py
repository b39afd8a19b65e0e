"""`check --trial`: a few steps of the user's own i-PI, on a harmless copy of the input."""
