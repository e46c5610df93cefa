"""The `bbcm` command."""
