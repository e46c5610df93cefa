"""What is made from published results."""
