"""The recursion of `definition.py` for any scheme, made fast in floating point by `Columns`."""

import numpy as np

from .._support.base import Array
from .._support.jit import team
from .._support.progress import progress
from .._transport import floating
from .columns import NEGLIGIBLE, Columns
from .model import LARGEST, NOT_COMPUTED, ONE_MAP, Model, Solved
from .nesting import stays_nested, under_hypothesis_h
from .space import Space


def _to_node(space: Space, k: int, node: int) -> float:
    """The bound on xᵏ − node. Without negative weights, all mass goes straight to that node."""
    width = space.model.image(k)
    row = space.weights[k, :width]
    on_leaves = np.abs(row) @ space.leaves[:width] + space.noise_in(row)
    if row.min() >= 0:
        return row @ space.cost[node, :width] + on_leaves
    # K(πᵏ − δ) + Σ |πᵏᵢ| εᵢ, with δ the unit mass at the node. The node balances the others,
    # whose sum could be lost in its weight less 1.
    nothing, change = np.zeros((2, width + 1))
    change[:width] = row
    change[node] = 0
    change[node] = -change.sum()
    return floating.least_cost(nothing, change, space.cost) + on_leaves


def _too_large(values: Array) -> bool:
    """NaN counts as too large."""
    return not values.max() < LARGEST


def _work_exponent(space: Space) -> int:
    """For the progress bar: the time grows like n² if old weights fade, and else like n³."""
    short_memory = (np.abs(space.weights[-1]) > NEGLIGIBLE).mean() < 0.5
    return 2 if short_memory else 3


def solve(model: Model, n: int, nested: bool | None = None) -> Solved:
    """d, R and r up to n. `nested=False` makes the pivots confirm every plan.

    A function of several maps is answered by r(n), and no cost needs R, or d between the points
    of two different maps. Those get the bound of the way through x*, which takes no transport.
    """
    space = Space(model, n)
    if nested is None:
        nested = under_hypothesis_h(space)
    # Then every iterate lies in the set whose diameter is given, so no bound can exceed it.
    confined = model.diameter is not None and model.within(ONE_MAP) and space.weights.min() >= 0
    may_overflow = not confined
    work_exponent = _work_exponent(space)

    d = np.zeros((n + 1, n + 1))
    R = np.full(n + 1, np.inf)  # stays so from an overflow on
    r = np.full(n + 1, np.inf)
    with team() as share, progress("bounds", (n + 1) ** work_exponent) as report:
        columns = Columns(space, share)
        for k in range(n + 1):
            if may_overflow and _too_large(np.abs(space.weights[k])):
                break

            # d(m,k) bounds xᵏ − xᵐ, and r(k) bounds xᵏ − x*. Their costs are known.
            nested = nested and stays_nested(space, k)
            column = columns.column(k, nested)
            if model.fixed_point is not None:
                r[k] = _to_node(space, k, model.fixed_point)
            if model.calls:
                column = np.where(columns.tied_to(k), column, r[:k] + r[k])
            if model.noise is not None:
                width = model.image(k)
                column += space.noise_in(space.weights[k, :width] - space.weights[:k, :width])
            if confined:  # rounding could pass the diameter
                np.minimum(column, model.diameter, out=column)
            d[k, :k] = d[:k, k] = column

            # N is Lipschitz, so they give the costs of N xᵏ.
            image = model.image(k)
            model.enter_costs(space.cost, column, r[k])
            if may_overflow and (_too_large(space.cost[image]) or _too_large(d[k])):
                break

            # R(k) bounds xᵏ − N xᵏ.
            R[k] = r[k] + space.cost[0, image] if model.calls else _to_node(space, k, image)
            report(k**work_exponent)
    if confined:
        np.minimum(R, model.diameter, out=R)
    return Solved(d, R, NOT_COMPUTED if model.fixed_point is None else r, nested)
