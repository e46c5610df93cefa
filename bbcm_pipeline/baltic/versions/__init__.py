"""What was published stays: each party's amounts, why a version came, and closed days."""
