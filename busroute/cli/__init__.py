"""The commands. Each imports its heavy parts only when it runs, so that `--help` answers at once."""
