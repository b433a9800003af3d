"""From a config to its runs, and from the runs to a folder of results."""
