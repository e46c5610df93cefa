"""Kinds of file, their rules, and the valid orders and network."""
