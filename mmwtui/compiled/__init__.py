"""Support for compiled code: Numba's options and cache, SIMD lanes, and random numbers."""
