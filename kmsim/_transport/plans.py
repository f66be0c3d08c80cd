"""A plan as the solvers hold it, and as the other layers receive it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from .._support.base import Array
from .._support.jit import also_compiled

NO_NODE = -1


class Solution(NamedTuple):
    """Mass `flow[a]` moves from index `origin[a]` to `target[a]`. The potential certifies it."""

    origin: Array
    target: Array
    flow: Array
    potential: Array

    def value(self, cost: Array) -> Any:
        zero = cost[0, 0]  # of the cost's own type, in case nothing moves
        return (self.flow * cost[self.origin, self.target]).sum() + zero


class Tree(NamedTuple):
    """A plan whose arcs form a spanning tree. Each array has an entry for each node v."""

    sources: int  # the nodes below this number are sources, and the others sinks
    nodes: Array  # the index, in the measures and in the cost, that v stands for
    mass: Array  # what v supplies or demands
    parent: Array  # a node of the other kind; NO_NODE for the root
    flow: Array  # on the arc between v and its parent
    height: Array  # the dual solution
    depth: Array  # the number of arcs from v to the root
    scratch: Array  # integers, for one short task at a time


class Workspace(NamedTuple):
    """Room for one transport at a time, because kernels cannot allocate."""

    # A Tree is the beginning of these.
    nodes: Array
    mass: Array
    parent: Array
    flow: Array
    height: Array
    depth: Array
    scratch: Array
    # For the search for a pivot: the sources' masses and heights, by index.
    supplies: Array
    source_heights: Array


def workspace(size: int, kind: DTypeLike = float) -> Workspace:
    """For measures on `size` indices, whose masses are of this `kind`."""
    nodes, parent, depth, scratch = np.zeros((4, size + 1), np.int64)
    mass, flow, height, supplies, source_heights = np.zeros((5, size + 1), kind)
    return Workspace(nodes, mass, parent, flow, height, depth, scratch, supplies, source_heights)


@also_compiled
def tree_in(room: Workspace, sources: int, count: int) -> Tree:
    """A view of the first `count` nodes in the room."""
    return Tree(
        sources,
        room.nodes[:count],
        room.mass[:count],
        room.parent[:count],
        room.flow[:count],
        room.height[:count],
        room.depth[:count],
        room.scratch[:count],
    )


def arcs(tree: Tree) -> tuple[Array, Array, Array]:
    """(from, to, flow)."""
    (child,) = (tree.parent != NO_NODE).nonzero()
    parent = tree.parent[child]
    source, sink = np.minimum(child, parent), np.maximum(child, parent)
    return tree.nodes[source], tree.nodes[sink], tree.flow[child]
