"""The volumes of each scenario."""
