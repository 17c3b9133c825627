"""A stable sort for kernels. Numba's own takes seconds to compile, and gains nothing from sorted input."""

import numpy as np

from truestar.kernel.compiled import lean


@lean
def sort_positions(keys: np.ndarray, order: np.ndarray, spare: np.ndarray) -> None:
    """Fill `order` with the positions of `keys` from least to greatest, by merging runs that double in length."""
    size, width = len(keys), 1
    for k in range(size):
        order[k] = k
    while width < size:
        for middle in range(width, size, 2 * width):
            if keys[order[middle - 1]] <= keys[order[middle]]:
                continue
            start, end = middle - width, min(size, middle + width)
            for k in range(width):
                spare[k] = order[start + k]
            left, right = 0, middle
            while left < width:
                if right < end and keys[order[right]] < keys[spare[left]]:
                    order[start + left + right - middle] = order[right]
                    right += 1
                else:
                    order[start + left + right - middle] = spare[left]
                    left += 1
        width *= 2
