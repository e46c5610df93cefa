"""Tables as the platforms hand them out, known by their headers."""
