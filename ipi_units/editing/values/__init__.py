"""From a value as the user writes it to the text and the attributes that i-PI needs."""
