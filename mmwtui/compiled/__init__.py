"""What compiled code stands on: Numba's settings and cache, SIMD lanes, random numbers."""
