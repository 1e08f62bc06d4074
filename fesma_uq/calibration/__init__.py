"""Partial factors that reach a target reliability."""
