"""Zone labels and the search that improves them."""
