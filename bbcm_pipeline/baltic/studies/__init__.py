"""What-if questions, on the auction's own code. No study reads or changes an official result."""
