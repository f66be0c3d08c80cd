"""Nodes to climb from: the runs of simple maps, and changes to a good run.

A guess need not be feasible. It only suggests the coordinate in which each pair differs most.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..._support.base import Array
from .runs import Runs


def _linear_run(runs: Runs, starts: Array, isometry: Callable[[Array], Array]) -> Array:
    """The nodes for L times an isometry that fixes 0. In the cube there is no room to expand."""
    slope = runs.lipschitz if runs.has_fixed_point else min(runs.lipschitz, 1)
    nodes = np.zeros((runs.size, *starts.shape[1:]), starts.dtype)
    nodes[: runs.starts] = starts
    for k, row in enumerate(runs.weights):
        nodes[runs.starts + k] = slope * isometry(row @ nodes[:-1])
    return nodes


def shift(runs: Runs, dimension: int, rng: Generator) -> Array:
    """A cyclic shift of the coordinates with changes of sign, from near a corner."""
    signs = rng.choice([-1, 1], dimension)
    starts = rng.uniform(-2, 2, (runs.starts, dimension)).clip(-0.5, 0.5)
    return runs.centre + _linear_run(runs, starts, lambda x: signs * np.roll(x, 1))


def rotation(runs: Runs, dimension: int, rng: Generator) -> Array:
    """A rotation of the plane, seen along `dimension` directions that are about evenly spread."""
    turn = np.exp(1j * np.pi * rng.random() ** 1.5)  # the worst angles are small when n is large
    starts = 0.5 * np.exp(2j * np.pi * rng.random(runs.starts))
    angles = np.pi * (np.arange(dimension) + rng.random(dimension)) / dimension
    in_plane = _linear_run(runs, starts, lambda z: turn * z)
    return runs.centre + np.outer(in_plane, np.exp(-1j * angles)).real


def scatter(runs: Runs, dimension: int, rng: Generator) -> Array:
    """Nodes at random."""
    return runs.centre + rng.uniform(-0.5, 0.5, (runs.size, dimension))


def shaken(runs: Runs, nodes: Array, rng: Generator) -> Array:
    """Every node moved a little. Pairs with two coordinates nearly tied may then swap them."""
    strength = 10 ** rng.uniform(-2.5, -0.5)
    lengths = np.abs(nodes - runs.centre).max(axis=1, keepdims=True)
    moved = nodes + 2 * strength * lengths * rng.standard_normal(nodes.shape)
    return runs.made_feasible(moved).nodes if rng.random() < 0.5 else moved


def pushed(runs: Runs, nodes: Array, rng: Generator) -> Array:
    """One coordinate of a few successive nodes, pushed up or down as far as it can go."""
    first = rng.integers(runs.size - 1)
    count = rng.integers(1, 4)
    wanted = nodes.copy()
    wanted[first : first + count, rng.integers(nodes.shape[1])] = rng.choice([-np.inf, np.inf])
    return runs.made_feasible(wanted).nodes


def widened(runs: Runs, nodes: Array, rng: Generator) -> Array:
    """A further coordinate, which keeps to one end of its range and then to the other."""
    extra = np.where(np.arange(runs.size) <= rng.integers(runs.size), np.inf, -np.inf)
    return runs.made_feasible(np.column_stack([nodes, extra])).nodes
