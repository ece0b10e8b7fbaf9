"""What the compiled fits share: their options, and small linear systems (np.linalg compiles slowly)."""

import math

import numpy as np
from numba import njit

kernel = njit(cache=True, error_model="numpy")


@kernel
def factor(matrix: np.ndarray) -> bool:
    """Overwrite the lower triangle with its Cholesky factor; False unless it is positive definite."""
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if j < i:
                matrix[i, j] = rest / matrix[j, j]
            elif rest > 0:
                matrix[i, i] = math.sqrt(rest)
            else:
                return False
    return True


@kernel
def solve(lower: np.ndarray, vector: np.ndarray) -> float:
    """Overwrite b with the solution x of A x = b, given the factor of A, and return b . x."""
    size = len(vector)
    product = 0.0
    for i in range(size):
        rest = vector[i]
        for k in range(i):
            rest -= lower[i, k] * vector[k]
        vector[i] = rest / lower[i, i]
        product += vector[i] * vector[i]
    for i in range(size - 1, -1, -1):
        rest = vector[i]
        for k in range(i + 1, size):
            rest -= lower[k, i] * vector[k]
        vector[i] = rest / lower[i, i]
    return product
