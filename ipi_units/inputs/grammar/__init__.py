"""i-PI's grammar, and how it differs between releases."""
