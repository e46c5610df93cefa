"""Results as Parquet files with a DuckDB catalogue over them. Knows nothing of markets."""
