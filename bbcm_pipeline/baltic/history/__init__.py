"""The past day-ahead markets of `raw/history/`: reading, staging and fetching them."""
