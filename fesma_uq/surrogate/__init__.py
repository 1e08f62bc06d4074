"""Polynomial chaos: basis, least squares, sparse selection and saving."""
