"""Multi-objective optimisers and Pareto tools."""
