def gaussian(rng, n):
    return rng.standard_normal(n)
