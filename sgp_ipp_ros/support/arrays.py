"""Array types, and control of the threads that multiply them."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Our matrices are too small to gain from threads, and one thread keeps a seed's result the same."""
    with threadpool_limits(1, user_api="blas"):
        yield
