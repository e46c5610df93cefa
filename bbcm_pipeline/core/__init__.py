"""What the three markets share. Knows none of them, and nothing of Dagster."""
