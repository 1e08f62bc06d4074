"""Runs a Model over many rows: blocks, workers, checkpoints and failed rows."""
