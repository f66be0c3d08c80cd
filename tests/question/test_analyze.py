"""Functions of several maps and starts."""

import pickle
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from method_oracles import NORMS, of_kind, on_pepit, on_pot, random_method
from oracles import assert_close

import kmsim
from kmsim import Map, Start, analyze

FIRM = Map(averaged=0.5)
# Kirszbraun's formula keeps half the digits where points cluster, as docs/hilbert.md says.
EXTENSION_ERROR = {np.inf: 1e-11, 2: 1e-8}


def krasnoselskii(T, x):
    for _ in range(10):
        x = (x + T(x)) / 2
    return x - T(x)


def viscosity(T, f, x):
    for k in range(1, 11):
        a = 2 / (k + 2)
        x = a * f(x) + (1 - a) * T(x)
    return x - T(x)


def alternating(A, B, x):
    for _ in range(10):
        x = B(A(x))
    return x - B(A(x))


def douglas_rachford(A, B, x, n=10):
    for _ in range(n):
        x = x + B(2 * A(x) - x) - A(x)
    return B(2 * A(x) - x) - A(x)


def ergodic(T, x):
    orbit = [x]
    for _ in range(10):
        orbit.append(T(orbit[-1]))
    mean = np.mean(orbit, axis=0)
    return mean - T(mean)


def halpern(T, x):
    x0 = x
    for k in range(1, 11):
        x = (2 * x0 + k * T(x)) / (k + 2)
    return x - T(x)


# From independent prototypes on POT and cvxpy.
REFERENCE = [
    (krasnoselskii, {"T": Map()}, 0.3080717510, 0.187215),
    (viscosity, {"T": Map(), "f": Map(0.5, offset=0.25)}, 0.4500476638, 0.248015),
    (viscosity, {"T": Map(), "f": Map(0, offset=0.5)}, 0.2797006865, 0.131751),
    (alternating, {"A": FIRM, "B": FIRM}, 0.2418857908, 0.131595),
    (douglas_rachford, {"A": FIRM, "B": FIRM}, 0.1540358755, 0.093607),
    (ergodic, {"T": Map()}, 0.9173553719, 0.252842),
    (halpern, {"T": Map(offset=0.1)}, 0.3695996764, 0.179660),
]


def assert_in_class(T, given, visited, scale, norm):
    """At x*, which is 0, and on pairs among the points of a run and others near them and far."""
    rng = np.random.default_rng(0)
    origin = 0 * visited[0]
    assert np.linalg.norm(T(origin), norm) <= given.offset + 1e-13 * scale
    points = [origin, *visited]
    points += [
        x + step * scale * rng.normal(size=x.size) for x in points[-2:] for step in (1e-4, 0.3, 100)
    ]
    under_n = [x + (T(x) - x) / given.averaged for x in points]
    for (x, at_x), (y, at_y) in combinations(zip(points, under_n, strict=True), 2):
        rounding = EXTENSION_ERROR[norm] * max(scale, np.abs([x, y, at_x, at_y]).max())
        allowed = given.lipschitz * np.linalg.norm(x - y, norm)
        assert np.linalg.norm(at_x - at_y, norm) <= allowed + rounding


def assert_attained(answer, function, rounding=0.0):
    """On arguments that meet the assumptions, and as nearly as the status says."""
    question, arguments = answer.question, answer.arguments
    norm = NORMS[question.geometry]
    assert not answer.fixed_point.any()
    for name, start in question.starts.items():
        assert np.linalg.norm(arguments[name], norm) <= start.radius * (1 + 1e-12)

    visited = {name: [answer.fixed_point] for name in question.maps}

    def watched(name, x):
        visited[name].append(x.flatten())
        return arguments[name](x)

    result = function(**arguments | {name: partial(watched, name) for name in question.maps})
    miss = abs(np.linalg.norm(result, norm) - answer.value)
    assert miss <= (1e-10 if question.geometry == "linf" else 1e-6) * answer.value + rounding
    claim, _, within = answer.status.partition(", to within ")
    assert claim == "attained"
    assert miss <= float(within or 0) + 1e-15 * answer.value

    for name, given in question.maps.items():
        assert_in_class(arguments[name], given, visited[name], scale_of(answer), norm)


def scale_of(answer):
    radii = [start.radius for start in answer.question.starts.values()]
    return max(radii + [given.offset for given in answer.question.maps.values()])


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize(("function", "maps", "linf", "hilbert"), REFERENCE)
def test_reference_values_are_attained(function, maps, linf, hilbert, geometry):
    answer = analyze(function, geometry, x=Start(0.5), **maps)
    value, digits = (linf, 1e-10) if geometry == "linf" else (hilbert, 1e-6)
    assert_close(answer.value, value, atol=digits)
    assert_attained(pickle.loads(pickle.dumps(answer)), function)


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize(("lipschitz", "averaged"), [(1, 1), (0.9, 1), (1.1, 0.5)])
def test_one_map_and_one_start_agree_with_a_question(lipschitz, averaged, geometry):
    question = kmsim.Question(geometry=geometry, lipschitz=lipschitz, averaged=averaged, radius=3)
    expected = question.worst(kmsim.halpern("n/(n+2)"), 10).value
    answer = analyze(halpern, geometry, T=Map(lipschitz, averaged), x=Start(3))
    assert_close(answer.value, expected, rtol=1e-12 if geometry == "linf" else 2e-6)


def seeds(quick, in_all):
    slow = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, in_all))
    return [*range(quick), *slow]


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("seed", seeds(20, 150))
def test_random_methods_have_pots_value_and_attain_theirs(seed, extreme):
    function, arguments = random_method(seed, extreme)
    any_norm, hilbert = (analyze(function, geometry, **arguments) for geometry in NORMS)
    rounding = 1e-13 * scale_of(any_norm)  # what is left of terms that cancel
    assert_close(any_norm.value, on_pot(function, **arguments), rounding, 1e-11)
    assert hilbert.value <= any_norm.value * (1 + 1e-12)
    assert_attained(any_norm, function, rounding)
    assert_attained(hilbert, function, rounding)


@pytest.mark.parametrize("seed", [5031, 5061, 5133])
def test_maps_stay_in_their_class_near_the_start_of_a_run_that_blows_up(seed):
    function, arguments = random_method(seed, extreme=True, longest=35)
    answer = analyze(function, **arguments)
    assert answer.value > 1e8 * scale_of(answer)
    assert_attained(answer, function)


@pytest.mark.parametrize("seed", seeds(8, 60))
def test_random_methods_have_pepits_value(seed):
    function, arguments = random_method(seed)
    ours = analyze(function, "hilbert", **arguments).value
    assert_close(ours**2, on_pepit(function, **arguments) ** 2, 1e-6, 1e-5)  # PEPit's accuracy


def concrete(given, norm, rng):
    """A map of R³ in the class: an isometry, a clip to a box around 0, and a shift."""
    if norm == 2:
        isometry, _ = np.linalg.qr(rng.normal(size=(3, 3)))
    else:
        isometry = rng.permutation(np.eye(3)) * rng.choice([-1, 1], 3)
    box = rng.choice([0.1, np.inf], 3)
    shift = of_length(given.offset, norm, rng)
    theta, L = given.averaged, given.lipschitz
    return lambda x: (1 - theta) * x + theta * L * np.clip(isometry @ x, -box, box) + shift


def of_length(length, norm, rng):
    direction = rng.normal(size=3) if norm == 2 else rng.choice([-1, 1], 3)
    return length * direction / np.linalg.norm(direction, norm)


@pytest.mark.parametrize("geometry", NORMS)
def test_runs_on_concrete_maps_keep_to_the_bound_and_some_come_near(geometry):
    norm, rng = NORMS[geometry], np.random.default_rng(0)
    shares = []
    for seed in range(15):
        function, arguments = random_method(seed)
        value = analyze(function, geometry, **arguments).value
        for _ in range(30 if value else 0):
            maps, starts = of_kind(Map, arguments), of_kind(Start, arguments)
            real = {name: concrete(given, norm, rng) for name, given in maps.items()}
            real |= {name: of_length(start.radius, norm, rng) for name, start in starts.items()}
            shares.append(np.linalg.norm(function(**real), norm) / value)
    assert 0.95 < max(shares) <= 1 + 1e-6


def relaxed(T, x, step, n):
    for _ in range(n):
        x = x + step * (T(x) - x)
    return x - T(x)


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize("theta", [0.3, 0.01, 1e-5])
def test_a_long_step_on_an_averaged_map_is_a_short_one_on_its_n(theta, geometry):
    """The weights on the images under T would grow like (step − 1)ⁿ."""
    expected = kmsim.Question(geometry=geometry).worst(kmsim.krasnoselskii(0.9), 20).value
    answer = analyze(relaxed, geometry, T=Map(1, theta), x=Start(), step=0.9 / theta, n=20)
    assert_close(answer.value, theta * expected, rtol=1e-9 if geometry == "linf" else 2e-6)


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize("factor", [1e-20, 1e-8, 1e20])
def test_the_value_scales_with_the_result(factor, geometry):
    def method(A, B, x, star, factor):
        return factor * (A(B(x)) - A(x) + B(A(x)) - star)

    given = {"A": Map(offset=0.1), "B": Map(0.5, 0.5, 0.3), "x": Start(), "star": Start(0)}
    answer = analyze(method, geometry, factor=factor, **given)
    expected = factor * analyze(method, geometry, factor=1, **given).value
    assert_close(answer.value, expected, rtol=1e-13 if geometry == "linf" else 1e-6)
    assert_attained(answer, method)


@pytest.mark.parametrize("geometry", NORMS)
def test_a_strong_contraction_keeps_its_digits(geometry):
    def peaceman_rachford(A, B, x, star):
        for _ in range(15):
            x = 2 * A(x) - x
            x = 2 * B(x) - x
        return x - star

    given = {"A": Map(0.1, 0.5), "B": Map(0.2, 0.5), "x": Start(1), "star": Start(0)}
    answer = analyze(peaceman_rachford, geometry, **given)
    assert_close(answer.value, 0.02**15, rtol=1e-12)
    assert_attained(answer, peaceman_rachford)


def test_a_value_that_the_rounding_of_an_offset_hides_is_only_enclosed():
    """The residual is Lⁿ ‖x⁰ − T x⁰‖, at iterates of length 0.2."""
    worst = 0.1**30 * (1.1 * 0.5 + 0.2)
    given = {"T": Map(0.1, offset=0.2), "x": Start(), "step": 1, "n": 30}
    assert_close(analyze(relaxed, **given).value, worst, rtol=1e-12)
    with pytest.warns(UserWarning, match="only known to lie between 0 and"):
        answer = analyze(relaxed, "hilbert", **given)
    assert answer.value <= worst <= answer.value + answer.accuracy


@pytest.mark.parametrize("geometry", NORMS)
@pytest.mark.parametrize(
    ("function", "calls", "value"),
    [
        (lambda T, x, y: x - y, 0, 3),
        (lambda T, x, y: 0 * x, 0, 0),
        (lambda T, x, y: T(x) - T(x), 1, 0),
        (lambda T, x, y: 0.1 * x + 0.2 * x - 0.3 * x, 0, 0),
        (lambda T, x, y: T(T(x)) - T(T(y)), 4, 0.75),
        (lambda T, x, y: x - T(x[:, None]).ravel(), 1, 8.5),
    ],
)
def test_small_cases_by_hand(function, calls, value, geometry):
    answer = analyze(function, geometry, T=Map(0.5, offset=7), x=Start(1), y=Start(2))
    assert answer.n == calls
    assert_close(answer.value, value, rtol=1e-6)
    assert_attained(answer, function, rounding=1e-15)


@pytest.mark.parametrize("geometry", NORMS)
def test_a_function_may_work_in_place_on_any_number_of_maps(geometry):
    def cyclic(x, **maps):
        for _ in range(10):
            for T in maps.values():
                x[:] = T(x)
        x -= maps["B"](maps["A"](x))
        return x

    answer = analyze(cyclic, geometry, x=Start(), A=FIRM, B=FIRM)
    assert_close(answer.value, {"linf": 0.2418857908, "hilbert": 0.131595}[geometry], 1e-6)
    for _ in range(2):
        assert_attained(answer, cyclic)


@pytest.mark.parametrize("radius", [1e-160, 1e160])
def test_lengths_that_cannot_be_squared(radius):
    answer = analyze(krasnoselskii, T=Map(), x=Start(radius))
    assert_close(answer.value, 2 * radius * 0.3080717510, rtol=1e-9)
    with pytest.raises(kmsim.InputError, match="Take other units"):
        analyze(krasnoselskii, "hilbert", T=Map(), x=Start(radius))


@pytest.mark.parametrize("geometry", NORMS)
def test_douglas_rachford_needs_no_common_fixed_point(geometry):
    """The nearest point of a box to c is a = clip(c), and the method's fixed point is z = c."""
    c = np.array([3.0, -2.0, 0.5])
    a, z = c.clip(-1, 1), c

    def A(x):
        return x.clip(-1, 1)

    def B(x):  # the proximal map of ½ ‖x − c‖², which fixes only c
        return (x + c) / 2

    shifted = {"A": lambda x: A(x + z) - a, "B": lambda x: B(x + 2 * a - z) - a}
    assert not np.allclose(A(c), c)
    assert not any(T(0 * c).any() for T in shifted.values())
    x = np.array([-4.0, 1.0, 2.0])
    step = douglas_rachford(A, B, x, n=4)
    assert_close(douglas_rachford(x=x - z, n=4, **shifted), step, 1e-14)
    radius = np.linalg.norm(x - z, NORMS[geometry])
    answer = analyze(douglas_rachford, geometry, A=FIRM, B=FIRM, x=Start(radius), n=4)
    assert 0 < np.linalg.norm(step, NORMS[geometry]) <= answer.value


def mann(T, x, rows):
    known = [x]
    for row in rows:
        x = sum(weight * point for weight, point in zip(row, known, strict=True))
        known.append(T(x))
    return x - known[-1]


def added_by_an_offset(scheme, n, offset):
    rows = [scheme.weights(k).tolist() for k in range(n + 1)]
    answer = analyze(mann, T=Map(offset=offset), x=Start(), rows=rows)
    return answer.value - kmsim.Question().worst(scheme, n).value


@pytest.mark.parametrize("offset", [0.1, 5])
@pytest.mark.parametrize(
    "scheme", [kmsim.halpern("n/(n+2)"), kmsim.krasnoselskii(0.3), kmsim.two_point(0.75)], ids=str
)
def test_under_hypothesis_h_an_offset_adds_itself(scheme, offset):
    assert_close(added_by_an_offset(scheme, 40, offset), offset, 1e-11)


def test_without_hypothesis_h_an_offset_can_add_more():
    assert added_by_an_offset(kmsim.ishikawa(0.3, 0.6), 10, 0.1) > 0.101
