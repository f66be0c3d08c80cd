"""What each column of a table, or each array of an archive, stands for.

Only this module decides it, by the rule that docs/files.md states. What the user names is taken as
named. A column that counts is a counter. One that is named as a function of another is its image.
The points are the columns that have images, or else those that are not named as something else.
A guess is announced, and a column with two readings is refused.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._support.base import InputError, excerpt
from ..iterations.words import split
from .columns import Column, source_of

Key = TypeVar("Key")
Columns = Sequence[Column]
Names = str | int | Sequence[str | int]

# For each kind of step, the meanings of the names that it takes: its own, then with a notice.
_INDEX = ("none", "index")  # what a column that numbers the rows may mean
_NEUTRAL = (*_INDEX, "letter", "point", "step", "function", "unknown")
_ANY_STEP = (*_NEUTRAL, "alpha", "beta", "momentum")
_LAST_RESORT = ("epsilon", "residual", "diagnostic")
STEP_NAMES = {
    "step": [("step", "alpha", "beta"), _ANY_STEP, _LAST_RESORT],
    "alpha": [("alpha",), ("step",), _ANY_STEP, _LAST_RESORT],
    "relaxation": [("alpha",), ("step",), _ANY_STEP, _LAST_RESORT],
    "beta": [("beta",), ("step",), _ANY_STEP, _LAST_RESORT],
    "momentum": [("momentum",), ("beta",), _ANY_STEP, _LAST_RESORT],
    "error": [("error", "epsilon"), (*_NEUTRAL, *_LAST_RESORT)],
}
_COORDINATES = ("point", "letter", *_INDEX, "momentum", "unknown")  # what may be one, by its name
# Names that a coordinate may have, but that solvers give to their progress and their settings.
_OF_A_SOLVER = re.compile(
    r"(?i)(\b|_)(dist(ance)?|[pd]?res|tol|lr)(\b|_)|\binf_|feasib|optimality|converg"
)
POINTS = "--points (in Python, points=)"
COUNTER = "--counter (in Python, counter=)"
RESIDUALS = "--residuals (in Python, read_residuals)"


class Ambiguous(InputError):
    """Unlike other failures of one way to read a file, this one is final."""


class Roles(NamedTuple):
    """`notice` says which columns were chosen, if that was a guess."""

    values: Columns  # the points' coordinates, the residuals or the steps
    images: Columns
    counter: Column | None
    notice: str


def _listed(columns: Columns) -> str:
    more = f" and {len(columns) - 8} more" if len(columns) > 8 else ""
    return ", ".join(map(str, columns[:8])) + more


def _without(columns: Columns, taken: Iterable[Column | None]) -> list[Column]:
    gone = set(taken)
    return [c for c in columns if c not in gone]


def _meaning(columns: Columns, *meanings: str) -> list[Column]:
    return [c for c in columns if c.meaning in meanings]


def _grouped(columns: Columns, by: Callable[[Column], Key]) -> dict[Key, list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        groups[by(column)].append(column)
    return groups


def names_in(given: Names, keyword: str) -> list[str]:
    """The user's choice of columns, which may be one text such as "x,y"."""
    listed = split(given) if isinstance(given, str) else given
    names = list(listed) if isinstance(listed, Iterable) else [listed]
    if not names or any(
        type(x) is bool or not isinstance(x, str | int | np.integer) for x in names
    ):
        raise InputError(f"`{keyword}` takes names or numbers of columns, not {excerpt(given)}")
    return [str(name).strip() for name in names]


def _named(columns: Columns, names: Sequence[str]) -> list[Column]:
    """The columns that the user names: as they are headed, in any case, or by number from 1."""
    known = _grouped(columns, lambda c: str(c.position + 1))
    known |= _grouped(columns, lambda c: c.name.casefold()) | _grouped(columns, lambda c: c.name)
    known |= _grouped([c for c in columns if c.phrase], lambda c: c.phrase.casefold())
    found = []
    for name in names:
        matches = known.get(name) or known.get(name.casefold(), [])
        if len(matches) != 1:
            raise InputError(
                f"{'several are' if matches else 'nothing is'} named {excerpt(name)}; it has "
                f"{_listed(columns)}. A number, from 1, serves as a name too"
            )
        found += matches
    if len(set(found)) < len(found):
        raise InputError(f"a name is given twice in {excerpt(', '.join(names))}")
    return found


def name_in(given: str | int | None, keyword: str) -> str | None:
    """The user's choice of one column, if any."""
    return None if given is None else names_in([given], keyword)[0]


def declare_counter(columns: Columns, name: str | None) -> None:
    """Let the column that the user names count the iterations, whatever it is called."""
    if name is not None:
        (counter,) = _named(columns, [name])
        if counter.is_text or len(counter.shape) != 1:
            raise InputError(f"{counter} is not one list of numbers, so it cannot be the counter")
        counter.declared_counter = True


def _counters(columns: Columns) -> list[Column]:
    """The columns that count, by their name or by their values."""
    return [
        c
        for c in columns
        if (c.meaning == "counter" and not c.is_text)
        or (c.meaning in (*_INDEX, "letter", "step", "function", "unknown") and c.counts)
        or (c.meaning == "step" and c.whole and np.nanmax(c.values) > 2)  # no step is that long
    ]


def _iterations(columns: Columns) -> Column | None:
    """The counter that numbers the iterations. An index beside it only numbers the rows."""
    counters = _counters(columns)
    rivals = (
        [c for c in counters if c.declared_counter]
        or [c for c in _meaning(counters, "counter") if c.counts]
        or _meaning(counters, "counter", "step")
        or _without(counters, _meaning(counters, *_INDEX))
        or counters
    )
    for other in rivals[1:]:
        if not np.array_equal(other.strides, rivals[0].strides):
            raise Ambiguous(
                f"{rivals[0]} or {other} may count the iterations. Name the one that does with "
                f"{COUNTER}, and any that is a coordinate with {POINTS}"
            )
    return rivals[0] if rivals else None


def _reading(parts: list[tuple[str, Columns]], left_out: Columns) -> str:
    said = "; ".join(f"{_listed(part)} as the {role}" for role, part in parts if part)
    return f"read {said}" + (f"; left out {_listed(left_out)}" if left_out else "")


def _rises(column: Column) -> bool:
    """As a count does, though it may have blanks and repeats."""
    if not column.whole:
        return False
    steps = np.diff(column.values[np.isfinite(column.values)].astype(float))
    return bool((steps >= 0).all() and (steps.any() or not len(steps)))


def _roles(
    columns: Columns, what: str, values: Columns, images: Columns = (), *, certain: bool
) -> Roles:
    """Find the counter among the other columns, and say what was read as what if unsure."""
    others = _without(columns, [*values, *images])
    counter = _iterations([c for c in others if c.shape == values[0].shape[:1]])
    for c in columns:
        if c.declared_counter and c is not counter:
            raise InputError(f"the counter {c} must be another list, as long as the {what}")
    advice = ""
    if counter and what == "residuals":
        # Each residual meets the bound at its n, so in a log the choice of a counter matters most.
        counting = [c for c in others if c.counts or _rises(c) or c in _counters(others)]
        counting = _without(counting, _meaning(others, "none"))  # which only numbers the rows
        rivals = [c for c in counting if not np.array_equal(c.values, counter.values)]
        if rivals and not counter.declared_counter:
            advice = f". If {_listed(rivals)} counts the iterations, say so with {COUNTER}"
        certain = certain and counter.meaning == "counter" and not advice
    elif counter:
        certain = certain and counter.meaning in ("counter", *_INDEX)
    if certain:
        return Roles(values, images, counter, "")
    parts = [("counter", [counter] if counter else []), (what, values), ("images", images)]
    return Roles(values, images, counter, _reading(parts, _without(others, [counter])) + advice)


def _images(points: Columns, columns: Columns) -> dict[Column, Column]:
    """The image of each of these points that has one by name. Tx goes before g(x)."""
    offers = _grouped([c for c in columns if c.name], lambda c: source_of(c.name))
    names = {point.name for point in points if point.meaning != "none"}
    pairs = {}
    for point in points:
        if point.meaning in ("none", "counter"):
            continue
        images = [
            c
            for c in offers.get((point.key, True)) or offers.get((point.key, False), [])
            if len(c.shape) == len(point.shape)
            and (c.name[1:] == point.name or c.name[1:] not in names)  # TX is not x's, beside X
        ]
        if len(images) > 1:
            raise Ambiguous(
                f"any of {_listed(images)} may be the image of {point}. "
                f"Name each pair, as in x:Tx, with {POINTS}"
            )
        if images:
            pairs[point] = images[0]
    return pairs


def _in_order(columns: Columns) -> Columns:
    """Columns such as x2, x1 go by their numbers. Others stay in place."""
    if all(re.fullmatch(r"(x|tx|images?)\d{1,9}", c.key) for c in columns):
        return sorted(columns, key=lambda c: int(re.sub(r"\D", "", c.key)))
    return columns


def _chosen(columns: Columns, choice: Sequence[str]) -> Roles:
    """The user's points. An entry 'x:y' names the image too, and 'x:' says that there is none."""
    headed = {c.name for c in columns}
    entries = [(name, "", "") if name in headed else name.partition(":") for name in choice]
    points = _named(columns, [point for point, _, _ in entries])
    others = _without(columns, points)
    stated = any(colon for _, colon, _ in entries)
    if stated:
        images = _named(others, [image for _, _, image in entries if image])
    else:
        images = list(_images(points, others).values())
    if images and len(set(images)) != len(points):
        raise Ambiguous(f"only some of {_listed(points)} have an image: {_listed(images)}")
    certain = stated or _are_plain(images)
    return _roles(columns, "points", points, images, certain=certain)


def _follows(earlier: Columns, later: Columns) -> bool:
    """Whether each row of `earlier` is the next row of `later`, as Picard's images are."""
    return len(earlier) == len(later) and all(
        a.size > 2 and np.array_equal(a.values[:-1], b.values[1:])
        for a, b in zip(earlier, later, strict=True)
    )


def _counters_among(possible: Columns, columns: Columns) -> list[Column]:
    """Those of the `possible` coordinates that only number the rows of the table `columns`.

    Any column that rises is a suspect. But a coordinate may rise too, so in two cases more
    evidence is asked for.
    """
    suspects = _counters(possible)

    # If another column is named as the counter, one that rises may be a coordinate that drifts.
    has_named_counter = bool(_meaning(columns, "counter"))
    if has_named_counter:
        suspects = [c for c in suspects if _is_second_counter(c)]

    # Among whole numbers, or in only two rows, a coordinate easily rises by accident.
    all_are_whole = all(c.whole for c in possible)
    has_few_rows = columns[0].size < 3
    if all_are_whole or has_few_rows:
        suspects = [c for c in suspects if c.counts_evenly or _is_first_and_named(c)]
    return suspects


def _is_second_counter(column: Column) -> bool:
    """Whether a rising column is headed as an index is, or else rises by equal steps."""
    if column.meaning in _INDEX:
        return True
    return column.counts_evenly and column.meaning != "letter"  # a letter names a coordinate


def _is_first_and_named(column: Column) -> bool:
    """That is where a table usually has its counter."""
    return column.position == 0 and bool(column.name)


def _coordinates(columns: Columns) -> list[Column]:
    """The columns that hold the points, where no image shows which they are."""
    named = _meaning(columns, "point")
    vectors = [c for c in _meaning(columns, *_COORDINATES) if len(c.shape) > 1]
    if vectors and not named:  # a printed vector is a whole point
        return vectors
    if whole := [c for c in named if c in vectors]:
        return whole
    columns = _without(columns, vectors)
    if numbered := [c for c in named if c.key != "x"]:  # x1, x2, … leave no room for others
        return numbered
    possible = [c for c in _meaning(columns, *_COORDINATES) if not c.is_text or c.key == "x"]
    if named:  # a column that is blank beside x⁰ tells of a change since the last iterate
        changes = [c for c in _meaning(possible, "unknown") if c.cells[:1] == ("",)]
        possible = _without(possible, changes)
    if len(columns) == 1:  # a counter has nothing to count here
        return possible
    return _without(possible, _counters_among(possible, columns))


def _oddly_named(points: Columns) -> list[Column]:
    return _without(points, _meaning(points, "none", "point", "letter"))


def _like_residuals(points: Columns) -> list[Column]:
    """Those that may be residuals: none is named as a coordinate, and none is ever negative."""
    if _oddly_named(points) != points or any((c.values.real < 0).any() for c in points):
        return []
    return [c for c in points if len(points) == 1 or (c.strides <= 0).all()]


def _second_reading(points: Columns, columns: Columns) -> str:
    """What else these may just as well be, where no image vouches for them. Or nothing."""
    progress = [c for c in points if _OF_A_SOLVER.search(c.name)]
    if progress and _meaning(points, "point"):  # x,distance
        return f"{_listed(progress)} may or may not be coordinates"
    if len(progress) > 1 or (progress and _like_residuals(points)):  # n,distance
        return f"{progress[0]} may hold points or residuals"

    suspects = _meaning(points, "letter") if len(points) > 1 else []
    if len(columns) > 1 and not _meaning(columns, "counter"):
        suspects += [c for c in columns if _is_axis(c)]
    if counting := [c for c in suspects if c.counts_evenly]:  # x,y where x is 0, 1, 2, …
        return f"{counting[0]} may be a coordinate or a counter"

    others = _without(columns, points)
    numbered = [c for c in _meaning(others, "letter", "unknown") if c.key[-1].isdigit()]
    alike = numbered or _meaning(others, "function")
    if len(alike) == len(points):  # x1,x2,g1,g2
        return f"{_listed(alike)} may or may not be the images"

    half = len(points) // 2
    left, right = points[:half], points[half:]
    if not _meaning(right, "point") and _follows(right, left) and not _follows(left, right):
        return f"{_listed(points)} may be coordinates, or points beside their images"
    return ""


def _is_axis(column: Column) -> bool:
    return column.meaning == "point" or column.key in ("y", "z")


def _are_plain(images: Columns) -> bool:
    """Whether they are named as Tx is, and not as g(x)."""
    return all(source_of(c.name)[1] for c in images)


def _points_and_images(columns: Columns) -> tuple[Columns, Columns]:
    """Paired by their names. Failing that, columns such as image1 go with the coordinates."""
    pairs = _images(columns, columns)
    rest = _without(columns, [*pairs, *pairs.values()])
    unpaired = _in_order(_meaning(rest, "image"))
    images: Columns = []
    if pairs:
        points = _in_order(list(pairs))
        images = [pairs[point] for point in points]
        shared = len(set(images)) < len(images)
        unpaired = points if shared else [*unpaired, *filter(_is_axis, rest)]
    else:
        points = _in_order(_coordinates(rest))
        if len(unpaired) == len(points):
            images, unpaired = unpaired, []
    if not points:
        raise InputError(
            f"no column holds points; it has {_listed(columns)}. If it is a log of residuals, "
            f"name them with {RESIDUALS}. Or name the points with {POINTS}"
        )
    if unpaired:
        raise Ambiguous(
            f"points and images pair by name, and {_listed(unpaired)} cannot be paired. "
            f"Name the points, or pairs such as x:Tx, with {POINTS}"
        )
    return points, images


def of_run(columns: Columns, choice: Sequence[str] | None, alone: bool = True) -> Roles:
    """The points, their images and the counter. `alone` is False if the images have a file."""
    if choice is not None:
        return _chosen(columns, choice)
    points, images = _points_and_images(columns)
    advice = ". To choose, give --points or --residuals"
    if alone and not images:
        if doubt := _second_reading(points, columns):
            raise Ambiguous(
                f"{doubt}. Name the points, or pairs such as x:Tx, with {POINTS}; "
                f"or name the residuals with {RESIDUALS}"
            )
        if residuals := _like_residuals(points):
            advice = f". If {residuals[0]} holds residuals instead, name it with {RESIDUALS}"
    if images:
        plain = _are_plain(images) and len(_images(points, images)) == len(points)
    else:
        bare_matrix = not alone and all(c.meaning == "none" for c in points)
        plain = bare_matrix or all(c.meaning == "point" and not c.phrase for c in points)
    spare = _without(columns, [*points, *images, *_meaning(columns, "counter")[:1]])
    roles = _roles(columns, "points", points, images, certain=plain and not spare)
    return roles._replace(notice=roles.notice and roles.notice + advice)


def of_archive(arrays: Columns, choice: Sequence[str] | None) -> Roles:
    """As `of_run`, where one array holds all the points. A workspace has much else beside it."""
    if choice is not None:
        return _chosen(arrays, choice)
    named = [c for c in arrays if c.key == "x"]
    if len(arrays) == 1 and arrays[0].meaning in _COORDINATES:
        named = list(arrays)
    pairs = _images(named, arrays)
    # A whole run goes before its last iterate, and an array with an image before one without.
    most_axes = max((len(c.shape) for c in named), default=0)
    points = [c for c in pairs or named if len(c.shape) == most_axes]
    if len(points) != 1:
        raise InputError(
            f"expected exactly one array named points, iterates or x; it has {_listed(arrays)}. "
            f"Name it with {POINTS}, or name the residuals with {RESIDUALS}"
        )
    images = [pairs[points[0]]] if pairs else []
    others = _without(arrays, [*points, *images])
    rivals = [c for c in others if c.key in ("x", "tx") or c.size >= points[0].size or not images]
    plain = points[0].meaning in ("point", "none") and _are_plain(images)
    certain = plain and not rivals
    return _roles(arrays, "points", points, images, certain=certain)


def of_images(columns: Columns, points: Columns) -> Roles:
    """The columns of a file of images, in the order of the points that were read elsewhere."""
    pairs = _images(points, columns)
    namesakes = {c.key: c for c in columns if c.name}
    matches = [pairs.get(point) or namesakes.get(point.key) for point in points]
    images: Columns = [c for c in dict.fromkeys(matches) if c]
    if len(images) != len(points):
        images = _in_order(_meaning(columns, "image") or _meaning(columns, "function"))
        all_of_them = len(columns) in (1, len(points))
        images = images or _in_order(columns if all_of_them else _coordinates(columns))
    if not images:
        raise InputError(f"no column holds the images; it has {_listed(columns)}")
    spare = _without(columns, [*images, *_meaning(columns, "counter")[:1]])
    return _roles(columns, "images", images, certain=not spare)


def _one(columns: Columns, preferences: Sequence[Sequence[str]], what: str, remedy: str) -> Roles:
    """The one column that holds `what`. `preferences` lists its possible meanings, best first."""
    numbers = [c for c in columns if not c.is_text or c.meaning in preferences[0]]
    rest = _without(numbers, _counters(numbers)) or numbers[-1:]
    for meanings in preferences:
        if found := _meaning(rest, *meanings):
            break
    if len(found) != 1:
        raise InputError(
            f"expected one row or column of {what}, {remedy}; it has {_listed(columns)}"
        )
    no_choice = len(columns) == 1 or (len(rest) == 1 and found[0].meaning == "step")
    certain = found[0].meaning in preferences[0] or (no_choice and found[0].meaning in _NEUTRAL)
    return _roles(columns, what, found, certain=certain)


def of_steps(columns: Columns, kind: str) -> Roles:
    """The column that holds steps of this kind. Errors and steps never stand in for each other."""
    names = STEP_NAMES[kind]
    what = {"error": "errors", "momentum": "momenta"}.get(kind, "steps")
    return _one(columns, names, what, f"or one column headed {names[0][0]!r}")


def of_residuals(columns: Columns, choice: str | None) -> Roles:
    """The column of residuals, and the counter that says at which n they were logged."""
    if choice is None:
        names = [("residual",), ("error", "epsilon", *_INDEX, "letter", "unknown")]
        found = _one(columns, names, "residuals", "or their name").values
        certain = found[0].key.startswith("res") or len(columns) == 1
    else:
        found = _named(columns, [choice])
        certain = True
    roles = _roles(columns, "residuals", found, certain=certain)
    others = [c for c in _without(columns, found) if c.shape == found[0].shape]
    if others and found[0].size == 1 and found[0].meaning == "none":
        raise Ambiguous("it has one row. If that is the log, give --columns (columns=True)")
    if roles.counter is None:
        # To take the rows as n = 0, 1, 2, … is unsafe beside distinct whole numbers.
        for c in _meaning(others, *_NEUTRAL):
            if c.meaning != "point" and c.whole and len(np.unique(c.values)) == c.size:
                raise Ambiguous(
                    f"{c} may or may not count the iterations. Name it with {COUNTER}, or delete it"
                )
    return roles


def of_point(columns: Columns, names: Sequence[str], is_table: bool) -> Columns:
    """What holds one point that goes with a run, such as its anchor."""
    if len(columns) == 1 or (is_table and columns[0].size == 1):
        return columns
    found = [c for c in columns if c.name.casefold() in names]
    if len(found) != 1 or is_table:
        raise InputError(
            f"expected one row or column, or one array named {' or '.join(names)}; "
            f"it has {_listed(columns)}"
        )
    return found


def of_weights(columns: Columns) -> Roles:
    """Under a header, the weights are all but the counter and text. w2, w1 go by their numbers."""
    weights = [c for c in columns if c.meaning != "counter" and not c.is_text]
    numbers = [re.fullmatch(r"\D+(\d{1,9})", c.key) for c in weights]
    order = {c: int(found[1]) for c, found in zip(weights, numbers, strict=True) if found}
    if len(order) == len(weights):
        weights.sort(key=order.__getitem__)
    counter = next(iter(_meaning(columns, "counter")), None)
    left_out = [c for c in _without(columns, [*weights, counter]) if any(c.cells)]
    return Roles(weights, (), counter, f"left out {_listed(left_out)}" if left_out else "")
