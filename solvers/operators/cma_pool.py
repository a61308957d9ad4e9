"""Many CMA-ES kernels that compiled code can pick from by number."""

import numpy as np

from solvers.compiled.jit import IS_UNCOMPILED, inlined
from solvers.compiled.struct import Indices, Struct, sibling
from solvers.operators.cma import CMA


class KernelPool(Struct):
    first: CMA  # lends the others its type
    addresses: Indices

    def __init__(self, kernels: list[CMA]) -> None:
        self.kernels = kernels
        self.first = kernels[0]
        self.addresses = np.array([kernel._address for kernel in kernels])

    def __reduce__(self) -> tuple[type, tuple[list[CMA]]]:
        return KernelPool, (self.kernels,)


@inlined
def _addressed_kernel(pool: KernelPool, index: int) -> CMA:
    return sibling(pool.first, pool.addresses[index])


def _listed_kernel(pool: KernelPool, index: int) -> CMA:
    return pool.kernels[index]


kernel_at = _listed_kernel if IS_UNCOMPILED else _addressed_kernel
