"""FORM, SORM, simulation and the automatic strategy, in standard normal space."""
