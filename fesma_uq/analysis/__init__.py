"""Propagation and sensitivity, for any Model."""
