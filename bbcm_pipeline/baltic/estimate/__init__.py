"""Order books estimated from the TSOs' figures, in a data directory of their own."""
