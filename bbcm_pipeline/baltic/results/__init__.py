"""An auction's result, read back from its tables, and why each bid got what it got."""
