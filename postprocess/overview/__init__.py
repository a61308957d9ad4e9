"""The overview page and the files beside it."""
