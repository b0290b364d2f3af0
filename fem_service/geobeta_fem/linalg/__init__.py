"""Linear algebra: SIMD vectors, sparse Cholesky and LU factorisations, and the conic solver."""
