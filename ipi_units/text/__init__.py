"""Files and bytes, with no chemistry."""
