"""Working with zonings that exist."""
