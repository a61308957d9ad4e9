"""The state of the fast path while compiled code calls a C function, without any Python.

A function offers that by its attribute `_in_c`: the address of
`void function(void *context, const double *x, double *values)`, and the context to pass.
"""

from solvers.compiled.struct import Indices, Struct


class NativeLoop(Struct):
    """It holds addresses, and so is good for one call only."""

    function: int
    context: int
    searches: Indices  # the addresses of those that take turns
    turn: int
    # In evaluations of this call:
    spent: int
    most: int
    merge_at: int


NO_LOOP = NativeLoop()
