"""The search for the best design on a grid, and sweeps over one."""
