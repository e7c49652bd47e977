"""Whether arrays from a file are a graph that kernels may trust."""

import numpy as np
from numpy.typing import NDArray

from edgewalk.runtime import kernel

_SHIFT, _FIRST, _SECOND = map(np.uint64, (32, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@kernel
def is_simple_and_symmetric(
    offsets: NDArray[np.int64], neighbours: NDArray[np.int32], key: int
) -> bool:
    """Each edge's hash is added at its lower end and taken away at its higher, in one pass.

    ``offsets`` must ascend from 0 to the number of ``neighbours``, and ``key`` be random.
    """
    nodes, balance = len(offsets) - 1, np.uint64(0)
    for node in range(nodes):
        previous = -1
        for other in neighbours[offsets[node] : offsets[node + 1]]:
            if other <= previous or other >= nodes or other == node:
                return False
            previous = other
            bits = np.uint64((min(node, other) << 32 | max(node, other)) ^ key) * _FIRST
            bits = (bits ^ bits >> _SHIFT) * _SECOND
            bits ^= bits >> _SHIFT
            balance = balance + bits if node < other else balance - bits
    return bool(balance == 0)
