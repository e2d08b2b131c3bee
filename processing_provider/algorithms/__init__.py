"""One algorithm per file: declare, read, call the core, write."""
