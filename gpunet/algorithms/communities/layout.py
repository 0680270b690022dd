"""Positions in the plane whose distances follow those in the graph.

Classical scaling from a few pivots gives a first picture (Brandes and Pich, 2006). Majorisation
then lowers the stress Σ (‖xᵢ − xⱼ‖ − dᵢⱼ)²/dᵢⱼ², over the edges and the pairs with a pivot, where
a pivot stands for the nodes around it (Ortmann, Klimenta and Brandes, 2016). Positions are complex
numbers here, and small components of one size are a stack that is laid out together.
"""

import itertools
import math
from collections.abc import Callable
from types import ModuleType

import numpy as np

from gpunet._support import progress
from gpunet.algorithms.communities.leiden import communities
from gpunet.algorithms.paths.components import component_ids
from gpunet.algorithms.paths.searching import distances_from
from gpunet.backends import Array, Csr, Floats, Integers, as_job, entries
from gpunet.backends.streams import Stream
from gpunet.graph import DeviceGraph, GraphLike, on_backend
from gpunet.graph.assembly import Validated
from gpunet.graph.graph import assemble

PASSES = 2000
BYTES_PER_NODE = 4000
BYTES_PER_ENTRY = 80

SMALL = 48  # nodes; up to here, components are stacked
STACK_ENTRIES = 2**20
PAIRS = 250_000  # with a pivot, unless that would leave fewer pivots than the next
LEAST_PIVOTS = 48
DEEP_STEPS = 22  # classical scaling has done most of their work
SHALLOW_STEPS = 32
LEAST_NEW_PIVOTS = 16  # in each step of a small world
SAMPLED_EDGES = 2
SMALL_STEPS = 120
STEP_LENGTH = 0.7
MOMENTUM = 0.6
JITTER = 0.3  # in edges; it parts nodes that have the same distances
NEAREST = 1e-6  # squared, between two points
GAP = 0.4  # between components

# In a dense small world all distances are alike, so edges within a community are drawn shorter.
DENSE = 10  # the mean degree
SHALLOW = 16  # levels
INNER_LENGTH = 0.5
SETTLING_STEPS = 8  # the last ones, which are ever shorter

# From the positions: each node's sum of weighted targets, and the sum of those weights.
Terms = Callable[[Array], tuple[Array, Floats]]


@as_job
def layout(G: GraphLike, *, seed: int | None = 0) -> Floats:
    """A position for each node, such that distances in the plane follow those in the graph.

    The cost is linear: some 30 passes over the edges, each with a search in a small world. See
    Ortmann, Klimenta and Brandes (2016).

    Args:
        G: The graph. Directions, weights and loops do not count.
        seed: Fixes the picture, up to the rounding of each backend.

    Returns:
        An n × 2 array, in which an edge is about 1 long. The components lie side by side, with the
        largest on the left.

    Raises:
        InputError: If G is not a graph.

    Examples:
        >>> ends = gn.layout([[0, 1, 0], [1, 0, 1], [0, 1, 0]])[[0, 2]]
        >>> round(float(np.linalg.norm(ends[0] - ends[1])), 1)
        2.0
    """
    graph = on_backend(G, PASSES)
    xp = graph.xp
    backend = graph.backend
    graph.require_memory("A layout", per_node=BYTES_PER_NODE, per_entry=BYTES_PER_ENTRY)
    stream = Stream(backend, seed, "layout")
    if graph.n == 0:
        return graph.to_input_device(xp.zeros((0, 2)))
    A = graph.matrix() if graph.symmetric else entries.symmetrize(backend, graph.matrix())

    # In this order each component, and each stack of them, is a range of nodes.
    ids = backend.to_host(component_ids(graph))
    sizes = np.bincount(ids)
    order = np.lexsort((ids, -sizes[ids]))
    sizes = np.sort(sizes)[::-1]
    A = entries.submatrix(backend, A, backend.asarray(order))
    points = np.zeros(graph.n, complex)
    first = 0
    for size, count in _stacks(sizes):
        progress.report("Laying out", first, graph.n)
        last = first + size * count
        lay_out = _small if size <= SMALL else _large
        found = backend.to_host(lay_out(graph, _diagonal_block(A, first, last), size, stream))
        points[first:last] = _levelled(found).reshape(-1)
        first = last

    positions = np.empty((graph.n, 2))
    positions[order] = _packed(points, sizes).view(np.float64).reshape(-1, 2)
    return graph.to_input_device(positions)


def _stacks(sizes: Integers) -> list[tuple[int, int]]:
    """The size and the number of the components that go together, without the single nodes."""
    stacks = []
    for size, count in zip(
        *(x[::-1].tolist() for x in np.unique(sizes, return_counts=True)), strict=True
    ):
        most = STACK_ENTRIES // size**2 if size <= SMALL else 1
        if size > 1:
            stacks += [(size, min(most, count - done)) for done in range(0, count, most)]
    return stacks


def _diagonal_block(A: Csr, first: int, last: int) -> Csr:
    begin, end = int(A.indptr[first]), int(A.indptr[last])
    return Csr(A.indptr[first : last + 1] - begin, A.indices[begin:end] - first)


def _small(graph: DeviceGraph, A: Csr, size: int, stream: Stream) -> Array:
    """Every node is a pivot. The distances are by Floyd and Warshall's method."""
    xp = graph.xp
    D = xp.full((A.n, size), float(size))
    D[entries.rows_of(graph.backend, A), A.indices % size] = 1
    D = D.reshape(-1, size, size) * (1 - xp.eye(size))
    for k in range(size):
        D = xp.minimum(D, D[:, :, k, None] + D[:, None, k, :])
    weights = (D > 0) / xp.maximum(D, 1) ** 2
    terms = _pivot_terms(xp, D, weights, xp.arange(size))
    return _majorise(_first_picture(graph, D, stream), [terms], SMALL_STEPS)


def _large(graph: DeviceGraph, A: Csr, n: int, stream: Stream) -> Array:
    xp = graph.xp
    component = DeviceGraph(assemble(Validated.inspect(graph.backend, A)), graph.backend)
    count = min(max(PAIRS // n, LEAST_PIVOTS), n)
    nodes = stream.permutation(n)
    D, weights = _around_pivots(component, nodes[:count])
    points = _first_picture(graph, D, stream)
    is_shallow = D.max() < SHALLOW
    lengths = xp.ones(A.nnz)
    if is_shallow and A.nnz > DENSE * n:
        groups = communities(component.original, iterations=1).membership
        is_inner = graph.backend.repeat(groups, entries.row_lengths(A)) == groups[A.indices]
        lengths = xp.where(is_inner, INNER_LENGTH, 1.0)
    terms = [_edge_terms(graph, A, lengths, stream)]
    if count == n:
        return _majorise(points, [*terms, _pivot_terms(xp, D, weights, nodes)], SMALL_STEPS)

    # In a small world, fixed pivots would huddle and push all other nodes away. So they change.
    def with_new_pivots(points: Array) -> tuple[Array, Floats]:
        pivots = nodes[next(firsts) :][:each_step]
        return _pivot_terms(xp, *_around_pivots(component, pivots), pivots)(points)

    each_step = max(PAIRS // n, LEAST_NEW_PIVOTS)
    firsts = itertools.cycle(range(0, n - each_step + 1, each_step))
    terms.append(with_new_pivots if is_shallow else _pivot_terms(xp, D, weights, nodes[:count]))
    terms.append(_sibling_terms(graph, A, stream))
    return _majorise(points, terms, SHALLOW_STEPS if is_shallow else DEEP_STEPS)


def _around_pivots(graph: DeviceGraph, pivots: Integers) -> tuple[Floats, Floats]:
    """A stack of one: each node's distances to the pivots, and the weights of those pairs.

    A pivot stands for its share of the nodes, but for no more than lie within half the distance.
    """
    xp = graph.xp
    count = len(pivots)
    D = xp.ascontiguousarray(distances_from(graph, pivots).T, np.float64)[None]
    depth = int(D.max()) + 1
    places = D.astype(np.int64) + xp.arange(count) * depth
    within = graph.backend.bincount(places.reshape(-1), minlength=count * depth).reshape(
        count, depth
    )
    levels = xp.arange(depth)
    stands_for = xp.minimum(within.cumsum(axis=1), graph.n / count)[:, levels // 2]
    by_level = (levels > 1) * stands_for / xp.maximum(levels, 1) ** 2
    return D, by_level.reshape(-1)[places]


def _first_picture(graph: DeviceGraph, D: Floats, stream: Stream) -> Array:
    """The two leading singular vectors of the doubly centred squares, scaled to the distances."""
    xp = graph.xp
    C = D * D
    C -= C.mean(axis=1, keepdims=True)
    C -= C.mean(axis=2, keepdims=True)
    values, vectors = np.linalg.eigh(graph.backend.to_host(C.transpose(0, 2, 1) @ C))
    values = np.maximum(values[:, None, -2:], 1e-12 * values[:, None, -1:])
    plane = C @ graph.backend.asarray(vectors[:, :, -2:] / values**0.25)
    points = plane[:, :, 1] + 1j * plane[:, :, 0]
    points *= xp.sqrt((D * D).mean(axis=(1, 2)) / 2 / (xp.abs(points) ** 2).mean(axis=1))[:, None]
    x, y = stream.uniform(2 * points.size).reshape(2, *points.shape) - 0.5
    return points + JITTER * (x + 1j * y)


def _majorise(points: Array, terms: list[Terms], steps: int) -> Array:
    """Each node goes to the weighted mean of the places where its terms want it."""
    move = 0 * points
    for step in range(steps):
        progress.pulse()
        targets, weights = (
            sum(parts) for parts in zip(*(term(points) for term in terms), strict=True)
        )
        move = STEP_LENGTH * (targets / weights - points) + MOMENTUM * move
        points = points + move * min((steps - step) / SETTLING_STEPS, 1)
    return points


def _pivot_terms(xp: ModuleType, D: Floats, weights: Floats, pivots: Integers) -> Terms:
    total = weights.sum(axis=2)
    pulls = weights * D

    def terms(points: Array) -> tuple[Array, Floats]:
        # ‖x − p‖² as one product of (x, ‖x‖², 1) with (−2p, 1, ‖p‖²).
        x, y = points.real, points.imag
        squares = x * x + y * y
        ones = xp.ones(points.shape)
        of_pivots = xp.stack([part[:, pivots] for part in (x, y, ones)], axis=2)
        right = xp.stack([part[:, pivots] for part in (-2 * x, -2 * y, ones, squares)], axis=1)
        ratios = xp.stack([x, y, squares + NEAREST * (1 + 1e-6 * squares), ones], axis=2) @ right
        xp.sqrt(ratios, out=ratios)
        xp.divide(pulls, ratios, out=ratios)
        pushed = ratios @ of_pivots
        pulled = weights @ of_pivots - pushed
        return pulled[:, :, 0] + 1j * pulled[:, :, 1] + points * pushed[:, :, 2], total

    return terms


def _edge_terms(graph: DeviceGraph, A: Csr, lengths: Floats, stream: Stream) -> Terms:
    """An edge wants its node at its other end, and then its length away from that.

    In a large dense graph, that second part comes from a few random edges of each node.
    """
    xp = graph.xp
    backend = graph.backend
    degrees = entries.row_lengths(A)
    rows = entries.rows_of(backend, A)
    W = Csr(A.indptr, A.indices, 1 / lengths**2)
    total = entries.row_sums(backend, W)
    is_sampled = A.nnz > max(DENSE * A.n, PAIRS)

    def pushes(z: Array) -> Array:
        if not is_sampled:
            each = _directions(xp, z[rows] - z[A.indices]) / lengths
            x, y = (
                entries.sums_of_runs(backend, part.copy(), degrees)
                for part in (each.real, each.imag)
            )
            return x + 1j * y
        found = xp.zeros(A.n, complex)
        for _ in range(SAMPLED_EDGES):
            places = A.indptr[:-1] + stream.below(degrees, A.n)
            found += _directions(xp, z - z[A.indices[places]]) / lengths[places]
        return found * (degrees / SAMPLED_EDGES)

    def terms(points: Array) -> tuple[Array, Floats]:
        [z] = points
        return entries.times(backend, W, z.real) + 1j * entries.times(backend, W, z.imag) + pushes(
            z
        ), total

    return terms


def _directions(xp: ModuleType, apart: Array) -> Array:
    return apart * (1 / xp.sqrt(apart.real**2 + apart.imag**2 + NEAREST))


def _sibling_terms(graph: DeviceGraph, A: Csr, stream: Stream) -> Terms:
    """A random node two steps away, new each time. Otherwise a hub's leaves would all coincide."""
    degrees = entries.row_lengths(A)

    def terms(points: Array) -> tuple[Array, Floats]:
        middle = A.indices[A.indptr[:-1] + stream.below(degrees, A.n)]
        others = points[:, A.indices[A.indptr[middle] + stream.below(degrees[middle], A.n)]]
        weights = graph.xp.sqrt(1.0 * degrees[middle] - 1) / 4
        return weights * (others + 2 * _directions(graph.xp, points - others)), weights

    return terms


def _levelled(points: Array) -> Array:
    """Each component centred, with its long axis across."""
    points = points - points.mean(axis=1, keepdims=True)
    return points * np.exp(-0.5j * np.angle((points * points).sum(axis=1, keepdims=True)))


def _packed(points: Array, sizes: Integers) -> Array:
    """The first component, and to its right the boxes of the others in rows."""
    starts = np.cumsum(sizes) - sizes
    left, bottom = (np.minimum.reduceat(part, starts) for part in (points.real, points.imag))
    right, top = (np.maximum.reduceat(part, starts) for part in (points.real, points.imag))
    gap = max(GAP, 0.02 * float(right[0] - left[0]))
    widths = right - left + gap
    heights = top - bottom + gap
    area = float(widths[1:] @ heights[1:])
    row_width = max(widths[1:].max(initial=0), area / max(heights[0], math.sqrt(area)) * 1.1)

    corners = np.zeros(len(sizes), complex)
    x = y = row_height = 0.0
    for box in (1 + np.argsort(-heights[1:], kind="stable")).tolist():
        if x + widths[box] > row_width:
            x = 0.0
            y -= row_height
            row_height = 0.0
        corners[box] = complex(widths[0] + x, y)
        x += widths[box]
        row_height = max(row_height, heights[box])
    return points + np.repeat(corners - (left + 1j * top), sizes)
