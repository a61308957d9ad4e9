"""From runs to numbers: scores, intervals and tests."""
