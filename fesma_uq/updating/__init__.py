"""Bayesian updating of inputs from measurements."""
