"""Runs any picklable jobs exactly once: workers, clusters, shards and the store of results."""
