"""What a model is: its variables, formulas around it, and users' own functions."""
