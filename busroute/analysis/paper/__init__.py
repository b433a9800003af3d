"""The paper's percentages and trends set against results, and the report."""
