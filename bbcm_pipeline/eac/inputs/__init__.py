"""Kinds of file, their rules, and the valid order book."""
