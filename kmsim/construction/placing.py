"""From the potentials to the points yᵏ, under each assumption.

In the paper yᵏ is just row k of the potentials. Here the rows are also moved so that x* is the
origin, or given a fixed point inside the cube, and each start and error is put beside its node.
"""

import numpy as np

from .._bounds.model import Model
from .._bounds.table import Table
from .._support.base import Array, frozen
from .._support.memory import require_memory
from .coordinates import Potentials
from .placement import Placement

_SMALL = 1e-3  # of the largest node; a larger one keeps thirteen digits anyway


def require_room(model: Model, n: int, full: bool) -> None:
    """For the points and the images, here and in the run that follows, and for any errors."""
    arrays = 6 if model.errors else 4
    cones_suffice = model.rule.halpern_steps and not full

    def size(n: int) -> int:
        dimension = 4 * n if cones_suffice else n * (n + 7) // 2
        return 8 * arrays * (n + 3) * dimension

    require_memory("the extremal map, with a run on it,", n, size)


def _stays_in_hull(table: Table) -> bool:
    """Whether every iterate is a mean of the starts and the true images."""
    return not table.signed and table.model.errors is None


def _fixed_point_in_the_cube(table: Table, nodes: Array) -> Array | None:
    """Fill the nodes' last coordinate, and return a point z at which N z = z is consistent.

    That coordinate puts node i at a distance ρᵢ from z, and no other coordinate exceeds it. So
    ‖xᵏ − z‖ = Σ πᵏᵢ ρᵢ, and N xᵏ may lie L times as far. For L ≥ 1, z is the centre and ρ = D/2.
    """
    model = table.model
    if model.lipschitz >= 1:
        nodes[:, -1] = model.diameter
        return np.full(nodes.shape[1], model.diameter / 2)
    if not _stays_in_hull(table):
        return None
    rho = np.full(len(nodes), model.diameter)
    for k, row in enumerate(table.weights):
        rho[model.image(k)] = model.lipschitz * (row @ rho[:-1])
    nodes[:, -1] = rho
    z = np.full(nodes.shape[1], model.diameter)
    for node, distance in zip(nodes, rho, strict=True):
        np.minimum(z, node + distance, out=z)
    z[-1] = 0
    return z


def _steady_small_nodes(nodes: Array, cost: Array) -> None:
    """Bring each node near x* within its costs of those that are nearer still.

    A coordinate has the rounding errors of its largest height, and these may dwarf a small node.
    """
    to_fixed_point = cost[0]
    order = np.argsort(to_fixed_point, kind="stable")
    small = order[to_fixed_point[order] < _SMALL * to_fixed_point.max()]
    for count, i in enumerate(small):
        for j in small[:count][::-1]:
            np.clip(nodes[i], nodes[j] - cost[i, j], nodes[j] + cost[i, j], out=nodes[i])


def _place(table: Table, nodes: Array) -> Array | None:
    """Move the nodes to where the setting wants them. Returns a fixed point, if one fits."""
    model = table.model
    if model.fixed_point is None:
        np.minimum(nodes, model.diameter, out=nodes)  # against rounding
        return _fixed_point_in_the_cube(table, nodes)
    nodes -= nodes[model.fixed_point].copy()
    if model.calls:  # a scheme's horizon may be too long for the work
        _steady_small_nodes(nodes, table.cost)
    return np.zeros(nodes.shape[1])


def _errors(coordinates: Potentials) -> Array | None:
    """The vector to add to each image under N: from its node to its leaf."""
    table = coordinates.table
    model = table.model
    if model.errors is None:
        return None
    lengths = model.error_bounds(table.n) / model.averaged
    vectors = [size * coordinates.direction(model.image(k)) for k, size in enumerate(lengths)]
    return frozen(np.array(vectors))


def placed(u: Array, coordinates: Potentials) -> Placement:
    """The points for the potentials u. They take over its memory, which may be gigabytes."""
    table = coordinates.table
    first = table.model.starts
    nodes = u[:-1]
    fixed_point = _place(table, nodes)
    if fixed_point is None:
        images = nodes[first:]
    else:
        u[-1] = fixed_point
        images = u[first:]
    starts = [nodes[i] + table.leaves[i] * coordinates.direction(i) for i in range(first)]
    return Placement(np.array(starts), images, _errors(coordinates), fixed_point is not None)
