"""Other publishers' files as our rows: ENTSO-E market documents, and price downloads."""
