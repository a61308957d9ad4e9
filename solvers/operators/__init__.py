"""What the algorithms are built from: mutation, recombination, adaptation and populations."""
