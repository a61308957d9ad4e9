"""The benchmark suites: what they hold, how a problem is opened, and what its log becomes."""
