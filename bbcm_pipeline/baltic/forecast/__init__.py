"""The day-ahead forecast: the reference day, net positions, alpha and mark-ups."""
