"""The models of `dbt_like_sql/`: one SELECT a file, with dbt's `ref()` and `config()`."""
