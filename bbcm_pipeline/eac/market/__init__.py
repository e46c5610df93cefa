"""The auction's vocabulary: products, service windows, settings and orders."""
