"""How kernels are compiled and cached (`jit`), and the vectors that they compute with (`simd`)."""
