"""Sensitivity and propagation, for any Model."""
