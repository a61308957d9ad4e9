"""Finds a solver, whoever wrote it, and lets it spend exactly the budget on one problem."""
