"""The tables that a run fills. The settlement tables are defined by their SQL models."""
