"""Dominance, ranking and hypervolume."""
