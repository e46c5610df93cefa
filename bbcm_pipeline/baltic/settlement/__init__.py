"""What follows a result: each party's amounts, transfers, corrections and closed days."""
