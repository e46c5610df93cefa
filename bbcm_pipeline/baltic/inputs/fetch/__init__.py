"""History from the ENTSO-E Transparency Platform."""
