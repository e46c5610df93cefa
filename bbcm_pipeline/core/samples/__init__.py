"""What the generators of synthetic days share."""
