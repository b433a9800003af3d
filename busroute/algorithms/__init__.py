"""The routing algorithms, each a function `(problem, options) -> Schedule`, and what they share."""
