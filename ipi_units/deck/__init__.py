"""i-PI inputs: the located document, its grammar, quantities, initialisation and normalising."""
