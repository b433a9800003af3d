"""CSV tables, however they were saved."""
