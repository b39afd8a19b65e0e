"""i-PI's inputs and checkpoints: loading, resolving, normalising and fixing."""
