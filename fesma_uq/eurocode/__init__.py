"""EN 1990: factors, combinations, checks, Annexes C and D, design search and calibration."""
