"""Files to typed rows. Knows nothing of markets: a `FileKind` says what to expect."""
