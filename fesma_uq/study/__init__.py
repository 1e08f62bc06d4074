"""The study file: its schema, loading and running it, and its results."""
