"""What is made from published results: words, a page, and documents."""
