"""Sparse products and triangular solves on bare arrays, which SciPy's private kernels do fastest.

Making a sparse array for each layer would cost more than using it. The kernels are tried once, on import.
If they are gone or act otherwise, SciPy's public functions serve instead, more slowly.
"""

from importlib import import_module
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..arrays import Numbers
from .layers import Indices


class Matrix(NamedTuple):
    """Compressed sparse rows."""

    rows: int
    columns: int
    starts: Indices
    links: Indices
    entries: Numbers


class PublicKernels:
    """All arrays are flat and contiguous, and of one type."""

    def add_product(
        self, matrix: Matrix, transposed: bool, width: int, dense: Numbers, total: Numbers
    ) -> None:
        """total += A @ dense, or Aᵀ @ dense. Both hold rows of `width` numbers."""
        sparse = self._sparse(matrix, transposed)
        rows, columns = sparse.shape
        total[: rows * width] += (sparse @ dense[: columns * width].reshape(columns, width)).ravel()

    def solve(self, matrix: Matrix, transposed: bool, vector: Numbers) -> None:
        """Replace b by x, where x = b + A x, or b + Aᵀ x.

        An unknown that others depend on must come after all those that it depends on itself.
        """
        from scipy.sparse.linalg import splu

        system = (eye_array(matrix.rows) - self._sparse(matrix, transposed)).tocsc()
        vector[:] = splu(system, permc_spec="NATURAL", diag_pivot_thresh=0).solve(vector)

    def _sparse(self, matrix: Matrix, transposed: bool) -> csr_array:
        rows, columns, starts, links, entries = matrix
        sparse = csr_array((entries, links, starts), (rows, columns), copy=True)
        return csr_array(sparse.T) if transposed else sparse


class PrivateKernels(PublicKernels):
    """These check no bounds, so every link must lie within its array."""

    def __init__(self) -> None:
        self._tools = import_module("scipy.sparse._sparsetools")

    def add_product(
        self, matrix: Matrix, transposed: bool, width: int, dense: Numbers, total: Numbers
    ) -> None:
        rows, columns, starts, links, entries = matrix
        if transposed:
            self._tools.csc_matvecs(columns, rows, width, starts, links, entries, dense, total)
        else:
            self._tools.csr_matvecs(rows, columns, width, starts, links, entries, dense, total)

    def solve(self, matrix: Matrix, transposed: bool, vector: Numbers) -> None:
        """The product y += A x takes the rows in turn, so with x and y one array it solves the system."""
        (self._tools.csc_matvec if transposed else self._tools.csr_matvec)(*matrix, vector, vector)


def fastest() -> PublicKernels:
    """The private kernels, if they give the right answers for a chain of three unknowns."""
    forward = Matrix(3, 3, np.array([0, 1, 2, 2], np.int32), np.array([1, 2], np.int32), np.array([2.0, 3.0]))
    backward = forward._replace(starts=np.array([0, 0, 1, 2], np.int32), links=np.array([0, 1], np.int32))
    try:
        kernels = PrivateKernels()
        for matrix, transposed in ((forward, True), (backward, False)):
            vector = np.ones(3)
            kernels.solve(matrix, transposed, vector)
            kernels.add_product(matrix, transposed, 1, np.ones(3), vector)
            if vector.tolist() != [1, 5, 13]:
                return PublicKernels()
    except (ImportError, AttributeError, TypeError, ValueError):
        return PublicKernels()
    return kernels


KERNELS = fastest()
