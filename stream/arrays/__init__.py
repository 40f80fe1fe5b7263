"""Reading records for the array commands, and writing their results."""
