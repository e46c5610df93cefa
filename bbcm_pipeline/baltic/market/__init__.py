"""The market's vocabulary: products, areas, the calendar, bids, settings and results."""
