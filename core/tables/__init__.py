"""Text to numbers, ids and periods, and the files that hold such text."""
