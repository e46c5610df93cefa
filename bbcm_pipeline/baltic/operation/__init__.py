"""Running it every day: what was tried, what state each day is in, and who is told."""
