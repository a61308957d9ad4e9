"""Locking and replacing files, for checkpoints, the compile cache and result folders."""
