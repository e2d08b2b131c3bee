"""From layers and tables to arrays."""
