"""Force fields, and the forces that a system takes from them."""
