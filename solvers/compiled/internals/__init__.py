"""All that uses numba's private parts. It is reached only through `solvers.compiled.guard`."""
