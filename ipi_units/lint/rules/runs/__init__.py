"""The rules about the history of a run."""
