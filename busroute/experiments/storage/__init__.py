"""What a sweep writes: its stored runs and its results folder."""
