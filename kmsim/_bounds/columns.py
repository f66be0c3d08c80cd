"""One column d(0,n)..d(n−1,n) at a time, in floating point.

The work follows the weights that matter. Each row leaves out the weights that move its point by
less than rounding does, pairs that are a whole diameter apart are skipped, and each other pair
starts from the optimal tree of the pair one period earlier. A column reads only earlier ones, so
its pairs are shared among the cores.
"""

import numpy as np

from .._support.base import Array
from .._support.jit import Share
from .._transport import floating
from .._transport.reuse import COLD, WarmStart, empty_shapes
from .space import Space

NEGLIGIBLE = 1e-15  # the share of a row that may be left out: a few roundings
SATURATED = 1e-13  # a cost within this share of the diameter counts as it: rounding gathers so much
_LONGEST_PERIOD = 4  # each period that is allowed for costs a table of trees


def support(row: Array, distances: Array) -> Array:
    """The indices that count in a row, given the distances from its points to the newest node.

    The others hold at most NEGLIGIBLE of its mass, and of its mass weighed by distance. The
    second is for contractions, whose old points are far away on the scale of the new ones.
    """
    (used,) = row.nonzero()
    masses = np.abs(row[used])
    if masses.min() > NEGLIGIBLE:
        return used
    moments = masses * distances[used]
    shares = np.maximum(masses, moments / (moments.sum() or 1))
    small = shares <= NEGLIGIBLE
    return used[~small | (np.cumsum(shares * small) > NEGLIGIBLE)]


def _period(weights: Array) -> int:
    """The shift by which the last row looks most like an earlier one.

    It only chooses the first trees, so a wrong period costs time and no accuracy.
    """
    shifts = range(1, min(len(weights), _LONGEST_PERIOD + 1))
    if not shifts:
        return 1
    # A longer shift must fit better in proportion, and one that ties up to rounding loses.
    misfits = [p * np.abs(weights[-1, p:] - weights[-1 - p, :-p]).sum() for p in shifts]
    return shifts[np.argmin(np.round(misfits, 9))]


class Columns:
    """Ask for the columns n = 0, 1, 2, … in turn, each once the costs of its nodes are entered.

    Two rows are *apart* if every cost between their supports is the diameter. All mass may then
    pass through one midpoint, so d(m,n) is a term in m plus a term in n, and needs no transport:

        d(m,n) = d(m,n−1) + d(0,n) − d(0,n−1)    if row m is apart from the rows n − 1 and n.
    """

    def __init__(self, space: Space, share: Share) -> None:
        rows, width = space.weights.shape
        self._space = space
        self._transports = floating.Transports(space.weights, space.cost, share)
        self._leaves = space.leaves if space.leaves.any() else np.empty(0)
        self._maps = np.array([call.map for call in space.model.calls])
        # The last row of a function is its result, which is like no other.
        self._period = _period(space.weights[:-1, :-1] if space.model.calls else space.weights)
        self._trees = [empty_shapes(rows, width) for _ in range(self._period + 1)]  # used in turn
        self._oldest_near = np.zeros(width, int)  # for each node, the first within the diameter
        self._apart_before = 0  # the rows 1..this were apart from the last row
        self._latest = np.zeros(rows)  # the last column

    def tied_to(self, n: int) -> Array:
        """With several maps: for each earlier point, whether it is given to the same map as xⁿ."""
        return self._maps[:n] == self._maps[n]

    def _rows_apart(self, newest: int, used: Array) -> int:
        """The last m such that the rows up to m are apart from a row with the support `used`.

        It also notes the oldest node that is near the `newest`.
        """
        model = self._space.model
        if model.diameter is None:
            return 0
        near = self._space.cost[newest, : newest + 1] < model.diameter * (1 - SATURATED)
        self._oldest_near[newest] = near.argmax()
        # Row m uses only the nodes before that of N xᵐ, which is starts + m.
        return max(0, int(self._oldest_near[used].min()) - model.starts)

    def _warm_start(self, n: int) -> WarmStart:
        earlier = self._trees[(n - self._period) % len(self._trees)]
        return WarmStart(self._period, earlier, found=self._trees[n % len(self._trees)])

    def column(self, n: int, nested: bool) -> Array:
        """d(0,n)..d(n−1,n). `nested` says that the nested plan is optimal for each of its pairs.

        With several maps, only the entries that are `tied_to` n have a meaning.
        """
        space = self._space
        newest = space.model.image(n - 1)  # the last node that row n may use
        from_newest = space.cost[newest, : newest + 1] + space.leaves[: newest + 1]
        used = support(space.weights[n, : newest + 1], from_newest)
        self._transports.keep(n, used)

        # The rows 1..skipped are apart from the rows n − 1 and n.
        apart = self._rows_apart(newest, used)
        skipped = min(apart, self._apart_before)
        self._apart_before = apart

        # The others need a transport: (0, n), and (m, n) for skipped < m < n.
        pairs = np.empty((n - skipped, 2), int)
        pairs[:, 0] = np.arange(skipped, n)
        pairs[:1, 0] = 0
        pairs[:, 1] = n
        # The column 1 is always solved, so that compiling is over when the pace is first measured.
        if space.model.calls and n > 1:
            pairs = pairs[self.tied_to(n)]
        warm = COLD if nested else self._warm_start(n)
        found = self._transports.values(pairs, self._leaves, nested, warm=warm)

        if skipped:  # d(m,n) = d(m,n−1) + d(0,n) − d(0,n−1)
            self._latest[1 : skipped + 1] += found[0] - self._latest[0]
        self._latest[pairs[:, 0]] = found
        return self._latest[:n].copy()
