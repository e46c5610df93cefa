"""Which orders are accepted, for how much, and why."""
