"""Who evaluates `f` for `minimize`. `choice.py` is the way in."""
