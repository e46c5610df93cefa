"""Congestion and market clearing prices (POF 9 and 11.1, Market note 11)."""
