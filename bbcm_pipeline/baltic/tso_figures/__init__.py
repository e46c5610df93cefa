"""What the TSOs publish of the production market: `raw/published/`, and its tables."""
