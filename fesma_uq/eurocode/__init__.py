"""EN 1990: factors, combinations, checks, and Annexes B to D."""
