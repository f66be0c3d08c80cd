"""Theorem 3.1: a map of ℓ∞ that attains every d(m,n), every R(n) and every r(n).

`coordinates.py` places the nodes and the leaves so that each bound is attained and none is
exceeded. So the rule xᵏ ↦ the node of N xᵏ is L-Lipschitz on the iterates, and McShane's formula
extends it to the whole space.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._bounds.model import SEVERAL_MAPS, Model
from .._bounds.table import Table
from .._support.base import Array, InputError, frozen
from .._support.memory import require_memory
from ..iterations.problem import Problem
from .case import Case
from .coordinates import CoordinateNames, Potentials, coordinates_for
from .extension import mcshane
from .functions import FunctionCase
from .placement import Placement

ATTAINABLE = SEVERAL_MAPS | {"errors"}  # the fields of a model for which the theorem is proved
_SMALL = 1e-3  # of the largest node; a larger one keeps thirteen digits anyway


def _require_room(model: Model, n: int, full: bool) -> None:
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


def placed(case: Case, full: bool = False) -> tuple[Placement, CoordinateNames]:
    """The extremal map's points, and the names of their coordinates."""
    model, n = case.model, case.n
    _require_room(model, n, full)
    table = case.table
    coordinates = coordinates_for(table, full)

    # The last row is for the fixed point, so that the images share their memory with the nodes.
    rows = np.empty((model.starts + n + 2, coordinates.dimension))
    nodes = rows[:-1]
    coordinates.write_nodes(nodes)
    fixed_point = _place(table, nodes)
    if fixed_point is None:
        images = nodes[model.starts :]
    else:
        rows[-1] = fixed_point
        images = rows[model.starts :]

    starts = [nodes[i] + table.leaves[i] * coordinates.direction(i) for i in range(model.starts)]
    placement = Placement(np.array(starts), images, _errors(coordinates), fixed_point is not None)
    return placement, coordinates.names(case.node_names, placement.has_fixed_point)


def extremal_for(case: Case, full: bool = False) -> Any:
    """The case's witness. With `full` every pair has a coordinate, as in the paper."""
    model = case.model
    if not model.within(ATTAINABLE):
        raise InputError(
            f"with {model.beyond(ATTAINABLE)} the value is an upper bound: no worst map is known. "
            "`curve` and the command `bounds` give that value"
        )
    if isinstance(case, FunctionCase) and (simple := case.attained_on_the_line()):
        return simple
    placement, names = placed(case, full)
    extension = mcshane(model, case.table.signed)
    witness = case.named(case.witness(placement, extension), "extremal map")
    return replace(witness, coordinate_names=names) if isinstance(witness, Problem) else witness
