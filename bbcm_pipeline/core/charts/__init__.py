"""Self-contained HTML pages of figures, tables and charts. Knows nothing of markets."""
