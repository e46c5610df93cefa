"""A day's stored results as the files that are sent to BSPs and TSOs."""
