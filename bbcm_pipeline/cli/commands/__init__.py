"""A module for each command of `bbcm`, with its options and its work."""
