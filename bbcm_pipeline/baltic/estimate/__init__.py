"""Order books estimated from the published figures, in a data directory of their own."""
