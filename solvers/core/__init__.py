"""What all algorithms share: the trial queue, restarts, the `Search` contract, the fast path."""
