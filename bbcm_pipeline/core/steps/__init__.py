"""Runs made of stages, as all three auctions have them. Knows nothing of markets or Dagster."""
