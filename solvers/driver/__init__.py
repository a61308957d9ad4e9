"""`Optimizer` and `minimize`: the user's terms, workers, the front, checkpoints, the result."""
