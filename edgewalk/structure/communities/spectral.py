"""Split communities in two by an eigenvector of the modularity matrix or of the Laplacian."""

import heapq
import warnings
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from edgewalk.graph.graph import Graph
from edgewalk.runtime import Progress
from edgewalk.structure.partition import Membership, Strengths, adjacency_matrix, members_of
from edgewalk.structure.shortest_paths import Floats, Integers

Cut = Literal["sign", "median"]
_Side = NDArray[np.bool_]
_Halver = Callable[[Any, Floats], _Side]
"""Chooses one half, from a community's own matrix and its nodes' shares of all edge ends."""

_MOST_DENSE_NODES = 200
_NEGLIGIBLE = 1e-12
_MOST_ITERATIONS = 3_000
_MOST_FACTORING_WORK = 5e9


def leading_eigenvector(
    graph: Graph,
    start: Membership,
    count: int | None,
    strengths: Strengths,
    random: np.random.Generator,
    progress: Progress | None = None,
) -> Membership:
    """Newman's (2006) method: split until there are ``count``, or no split raises modularity.

    Where the eigenvector has one sign throughout, the Fiedler vector offers the split.
    """

    def halve(matrix: Any, volumes: Floats) -> _Side:
        side = _positive(_modularity_vector(matrix, volumes, random))
        if count is not None and (side.all() or not side.any()):
            return _fiedler_side(matrix, "sign", random)
        return side

    return _split(graph, start, count, strengths, halve, progress)


def fiedler(
    graph: Graph,
    start: Membership,
    count: int,
    strengths: Strengths,
    cut: Cut,
    random: np.random.Generator,
    progress: Progress | None = None,
) -> Membership:
    """Split by Fiedler vectors, cut at zero or at their median, until there are ``count``."""
    return _split(
        graph, start, count, strengths, lambda own, _: _fiedler_side(own, cut, random), progress
    )


def _split(
    graph: Graph,
    start: Membership,
    count: int | None,
    strengths: Strengths,
    halve: _Halver,
    progress: Progress | None,
) -> Membership:
    """Of the splits that ``halve`` offers, always make the one that is best for modularity."""
    membership, found = start.copy(), int(start.max(initial=-1)) + 1
    if not graph.edge_count:
        return membership
    shares: Any = adjacency_matrix(graph, strengths)
    shares = shares / shares.sum()
    volumes = shares.sum(axis=1)
    offers: list[tuple[float, int, Integers, _Side]] = []

    def offer(nodes: Integers) -> None:
        if len(nodes) > 1 and found != count:
            matrix, own = shares[nodes][:, nodes], volumes[nodes]
            side = halve(matrix, own)
            gain = 2 * (own[side].sum() * own[~side].sum() - (matrix @ side)[~side].sum())
            if count is not None or gain > _NEGLIGIBLE:
                heapq.heappush(offers, (-gain, int(nodes[0]), nodes, side))

    for nodes in members_of(start, found):
        offer(nodes)
    while offers and found != count:
        *_, nodes, side = heapq.heappop(offers)
        membership[nodes[side]] = found
        found += 1
        offer(nodes[side])
        offer(nodes[~side])
        if progress:
            progress(found, count or found + len(offers))
    return membership


def _positive(vector: Floats) -> _Side:
    """An eigenvector's sign is arbitrary, so zeros always side with its first other entry."""
    clear = np.abs(vector) > _NEGLIGIBLE * np.abs(vector).max()
    return np.asarray(clear & (vector * vector[clear.argmax()] < 0))


def _modularity_vector(matrix: Any, volumes: Floats, random: np.random.Generator) -> Floats:
    """The leading eigenvector of a community's modularity matrix, with rows that sum to 0."""
    size = len(volumes)
    shifted = matrix - sparse.diags_array(matrix.sum(axis=1) - volumes * volumes.sum())
    if size <= _MOST_DENSE_NODES:
        return np.asarray(np.linalg.eigh(shifted.toarray() - np.outer(volumes, volumes))[1][:, -1])
    scale = volumes.max()

    def multiply(vector: Any) -> Any:
        # Adding the vector keeps the eigenvalue from 0, where no relative tolerance can be met.
        return (shifted @ vector - volumes * (volumes * vector).sum()) / scale + vector

    operator = linalg.LinearOperator((size, size), multiply, dtype=np.float64)
    start = random.normal(size=size)
    for tolerance in (1e-9, 1e-6):
        try:
            pair = linalg.eigsh(operator, 1, which="LA", v0=start, maxiter=200, tol=tolerance)
        except linalg.ArpackNoConvergence:
            continue
        return np.asarray(pair[1][:, 0])
    # In a long thin graph the top eigenvalues are almost equal, and any blend of them will do.
    return np.asarray(linalg.eigsh(operator, 1, which="LA", v0=start, tol=1e-4)[1][:, 0])


def _fiedler_side(matrix: Any, cut: Cut, random: np.random.Generator) -> _Side:
    part_count, parts = csgraph.connected_components(matrix, directed=False)
    if part_count > 1:
        # An earlier cut left this community in pieces, and separating them cuts nothing.
        vector = np.where(parts == np.bincount(parts).argmax(), -1.0, 1.0)
    else:
        vector = _fiedler_vector(matrix / matrix.max(), random)
    if cut == "sign":
        return _positive(vector - vector.mean())
    side = np.zeros(len(vector), np.bool_)
    side[np.argsort(np.copysign(1, vector[0]) * vector, kind="stable")[: len(side) // 2]] = True
    return side


def _fiedler_vector(matrix: Any, random: np.random.Generator) -> Floats:
    degrees = matrix.sum(axis=1)
    size, laplacian = len(degrees), sparse.csr_array(sparse.diags_array(degrees) - matrix)
    if size <= _MOST_DENSE_NODES:
        # The added constant lifts the vector of ones from the first place to the last.
        return np.asarray(np.linalg.eigh(laplacian.toarray() + 3 * degrees.max() / size)[1][:, 0])
    preconditioner: Any = sparse.diags_array(1 / degrees)
    if _is_cheap_to_factor(laplacian):
        factors = linalg.splu(
            sparse.csc_array(laplacian + sparse.diags_array(1e-10 * degrees)),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
        preconditioner = factors.solve
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Convergence is judged below.
        values, vectors = linalg.lobpcg(
            laplacian,
            random.normal(size=(size, 1)),
            M=preconditioner,
            Y=np.ones((size, 1)),
            tol=1e-9 * degrees.min(),
            maxiter=_MOST_ITERATIONS,
            largest=False,
        )
    vector = np.asarray(vectors[:, 0], np.float64)
    if np.linalg.norm(laplacian @ vector - values[0] * vector) > 0.1 * abs(values[0]):
        message = "A Fiedler vector did not converge, so its cut is rough. Try another method."
        warnings.warn(message, RuntimeWarning, stacklevel=1)
    return vector


def _is_cheap_to_factor(laplacian: Any) -> bool:
    """True of narrow graphs and near-trees, where iteration alone is slowest."""
    size = laplacian.shape[0]
    cycles = (laplacian.nnz - size) // 2 - size + 1
    order = csgraph.reverse_cuthill_mckee(laplacian, symmetric_mode=True)
    banded = laplacian[order][:, order]
    widths = np.arange(size) - np.minimum.reduceat(banded.indices, banded.indptr[:-1])
    return bool(
        min(float(cycles) ** 3, np.square(widths, dtype=float).sum()) < _MOST_FACTORING_WORK
    )
