"""A seeded generator of synthetic days. It uses only `random()`, which never changes."""
