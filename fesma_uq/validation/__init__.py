"""The published experiments, and how far each model is from them."""
