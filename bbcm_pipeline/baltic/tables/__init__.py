"""The tables that the steps make. The settlement tables are defined by their SQL models."""
