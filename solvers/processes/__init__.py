"""Supervised processes, for the workers of `minimize` and of the runner."""
