"""Distributions, the inputs of a study, and sampling."""
