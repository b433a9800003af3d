"""Reading and writing files: one table reader, one YAML reader, atomic writers."""
