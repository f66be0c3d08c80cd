"""`Answer.explain`. What it prints is read back and checked by `proof_reader`."""

import dataclasses
import pickle
import random
import re
import shutil
import subprocess
import warnings
from fractions import Fraction

import pytest
from proof_reader import Proof, Vec, point, raised

import kmsim
from kmsim import InputError, Map, Question, Start, analyze, halpern, krasnoselskii
from kmsim._proofs import any_norm
from kmsim.construction.case import SchemeCase

KM = krasnoselskii("1/2")
LIEDER = halpern("n/(n+1)")
HILBERT = Question(geometry="hilbert")
FIRM = Map(averaged=0.5)
FORMATS = ["text", "latex"]


def alternate(A, B, x, n):
    for _ in range(n):
        x = B(A(x))
    return x - B(A(x))


def douglas_rachford(A, B, x, n):
    for _ in range(n + 1):
        shadow = A(x)
        step = B(2 * shadow - x) - shadow
        x = x + step
    return step


def viscosity(A, B, x, solution, n):
    for k in range(1, n + 1):
        x = (2 * B(x) + k * A(x)) / (k + 2)
    return x - solution


def random_scheme(rng, n):
    def steps():
        return [Fraction(rng.randint(0, 6), 6) for _ in range(n + 1)]

    def row(k):
        weights = [Fraction(rng.randint(-1, 4), 7) for _ in range(k)]
        return [*weights, 1 - sum(weights)]

    return rng.choice(
        [
            lambda: krasnoselskii(rng.choice([0.5, 0.37, "1/(n+1)", "1/sqrt(n+1)", steps()])),
            lambda: halpern(rng.choice(["n/(n+2)", "1-1/sqrt(n+2)", steps()])),
            lambda: halpern(rng.choice(["n/(n+1)", steps()]), anchor=True),
            lambda: kmsim.ishikawa(rng.choice([0.3, 0.5**0.5]), 0.6),
            lambda: kmsim.mann([row(k) for k in range(n + 1)], signed=True),
            lambda: kmsim.relaxed(1.25),
            kmsim.picard,
        ]
    )()


def random_answer(seed, geometry):
    rng = random.Random(seed)
    n = rng.randint(0, 7 if geometry == "linf" else 4)
    setting = rng.choice(["radius", "diameter"])
    question = Question(
        geometry=geometry,
        lipschitz=rng.choice([1, 1, 1, 0.9, "1/3", 1.5, 0.5**0.5, 0]),
        averaged=rng.choice([1, 1, 1, 0.5, "2/3"]),
        errors=rng.choice([0, 0, 0, 0.125, "0.1/sqrt(n)", [0, 0.25] * 4]),
        noise=rng.choice([0] * 6 + [0.1, "1/n"]),
        measure=rng.choice(["residual"] * 2 + ["distance"] * (setting == "radius")),
        **{setting: rng.choice([0.5, 1, 1, 30, 1e-3, 2**0.5])},
    )
    with warnings.catch_warnings(action="ignore"):
        return question.worst(random_scheme(rng, n), n)


def random_analysis(seed, geometry):
    rng = random.Random(seed)

    def some_map():
        choices = [1, 1, 0.5, 0], [1, 0.5], [0, 0, 0.25]
        return Map(*map(rng.choice, choices))

    function = rng.choice([alternate, douglas_rachford, viscosity])
    given = {"A": some_map(), "B": some_map(), "x": Start(rng.choice([0.5, 3]))}
    given |= {"solution": Start(0)} if function is viscosity else {}
    given["n"] = rng.randint(0, 3)
    with warnings.catch_warnings(action="ignore"):
        return function, given, analyze(function, geometry, **given)


def assert_covers(printed, asked):
    """A printed constant is the one asked for, or is rounded outwards."""
    assert float(asked) * (1 - 1e-15) <= printed <= float(asked) * (1 + 1e-8)


def assert_is_about(proof, answer):
    """The printed assumptions and iterates are those of the question and of the scheme."""
    question, scheme = answer.question, answer.scheme
    theta = Fraction(question.averaged).limit_denominator(100)
    N = "T" if theta == 1 else "N"
    assert_covers(proof.lipschitz[N], question.lipschitz)
    if question.radius is None:
        assert_covers(proof.diameter, question.diameter)
    else:
        assert_covers(proof.known[(point("x⁰") - point("x*")).key()], question.radius)

    def level(levels, k):
        if isinstance(levels, str):
            return {"0.1/sqrt(n)": 0.1 / k**0.5, "1/n": 1 / k}[levels]
        return levels[k - 1] if isinstance(levels, tuple) else levels

    x, given = point("x⁰"), []
    for k in range(1, answer.n + 1):
        index = raised(k - 1)
        image = point(f"{N}x{index}")
        if size := level(question.errors, k):
            image += point(f"e{index}")
            assert_covers(proof.known[point(f"e{index}").key()], size / theta)
        if size := level(question.noise, k):
            image += point(f"w{index}")
            assert_covers(proof.sigma[f"w{index}"], size / theta)
        given.append(x * (1 - theta) + image * theta)
        first, *others = scheme.weights(k)
        on_anchor = scheme.anchor_weight(k)
        expected = point("x⁰") * (first - on_anchor) + point("u") * on_anchor
        expected = sum((y * weight for y, weight in zip(given, others, strict=True)), expected)
        x = proof.defined[f"x{raised(k)}"]
        assert max(map(abs, (x - expected).values()), default=0) < 1e-10
    if question.measure == "distance":
        assert proof.goal == x - point("x*")
    else:
        assert proof.goal == (x - point(f"{N}x{raised(answer.n)}")) * theta


def assert_is_about_function(proof, function, given):
    """Run the function on the printed symbols."""

    def called(T, declared, x):
        N = T if T not in proof.maps else f"N_{T}"
        assert proof.lipschitz[N] == declared.lipschitz
        theta = Fraction(declared.averaged)
        shift = point(f"s_{T}") - point("x*") if declared.offset else Vec()
        if declared.offset:
            assert proof.known[shift.key()] == declared.offset
        # Two maps may be called at one point, which then has two names.
        names = [name for name, value in proof.defined.items() if value == x and name[0] == "p"]
        used = {symbol for value in proof.defined.values() for symbol in value}
        image = max((f"{N}({name})" for name in names), key=used.__contains__)
        return x * (1 - theta) + point(image) * theta + shift

    arguments = dict(given)
    for name, value in given.items():
        if isinstance(value, Map):
            arguments[name] = lambda x, name=name, value=value: called(name, value, x)
        elif isinstance(value, Start):
            arguments[name] = proof.value_of(name)
    assert function(**arguments) == proof.goal


def checked(answer, format="text"):
    """The whole proof, which must prove the answer's value."""
    proof = Proof(answer.explain(format, whole=True))
    closeness = 1e-5 if proof.inequalities else 1e-7
    assert float(proof.bound) == pytest.approx(answer.value, rel=closeness, abs=1e-14)
    assert set(proof.by_tag) == proof.cited  # no step is needless
    return proof


SEEDS = [*range(24), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(24, 200))]


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_line_about_a_scheme_is_true(seed, geometry):
    answer = random_answer(seed, geometry)
    for format in FORMATS:
        assert_is_about(checked(answer, format), answer)


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize("seed", SEEDS[::3])
def test_every_line_about_a_function_is_true(seed, geometry):
    function, given, answer = random_analysis(seed, geometry)
    for format in FORMATS:
        assert_is_about_function(checked(answer, format), function, given)


@pytest.mark.parametrize(
    "answer",
    [
        lambda: Question().worst(KM, 2),
        lambda: HILBERT.worst(LIEDER, 2),
        lambda: Question(noise=0.1, lipschitz=0.9).worst(krasnoselskii(0.123456), 2),
    ],
    ids=["any norm", "Hilbert", "rounded"],
)
def test_the_reader_rejects_any_smaller_number(answer):
    """Otherwise the tests above would show nothing."""
    text = answer().explain()
    start, end = text.index("Proof."), text.rindex("\n\n")
    numbers = [*re.finditer(r"\d+[/.]\d+", text[start:end])]
    assert len(numbers) >= 10
    for found in numbers:
        smaller = f"{float(Fraction(found[0])) * 0.999:.9f}"
        with pytest.raises(AssertionError):
            Proof(text[: start + found.start()] + smaller + text[start + found.end() :])


@pytest.mark.parametrize("question", [Question(), Question(diameter=1)], ids=["radius", "diameter"])
def test_krasnoselskii_at_two_fits_a_screen_with_its_map(question):
    answer = question.worst(KM, 2)
    lines = answer.explain().splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    proof = Proof(answer.explain())
    assert proof.bound == Fraction(5, 8)
    assert list(proof.table) == list(answer.problem.coordinate_names)
    assert [row["x⁰"] for row in proof.table.values()] == answer.problem.x0.tolist()
    assert "rounded" not in answer.explain()


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
def test_lengths_of_zero_and_no_map_at_all(geometry):
    for lengths in {"radius": 0}, {"diameter": 0}, {"radius": 0, "errors": 0.1}:
        checked(Question(geometry=geometry, **lengths).worst(KM, 2))
    assert checked(analyze(lambda x, y: x - y, geometry, x=Start(1), y=Start(2))).bound == 3


def test_a_wide_table_is_split():
    answer = Question(errors="0.1/n").worst(KM, 3)
    assert max(map(len, answer.explain().splitlines())) <= 100
    for format in FORMATS:
        assert len(checked(answer, format).columns) == 12


def test_only_the_pairs_that_are_needed():
    # Halpern's residual needs d(k−1, k) alone, of the 55 pairs.
    assert len(checked(Question(diameter=1).worst(LIEDER, 10)).by_tag) == 10
    # With L = 4 every Lipschitz bound is beyond the diameter.
    assert checked(Question(diameter=1, lipschitz=4).worst(KM, 5)).by_tag == {}


def test_short_fractions_are_exact_and_long_ones_are_rounded_outwards():
    exact = kmsim.bounds(KM, 14, exact=True).residuals
    assert checked(Question().worst(KM, 5)).bound == exact[5]
    answer = Question().worst(KM, 14)
    assert exact[14] < checked(answer).bound < exact[14] * (1 + Fraction(1, 10**8))
    assert "rounded outwards" in " ".join(answer.explain().split())


def test_a_contraction_keeps_its_digits():
    for question in Question(lipschitz=0.1), HILBERT.replace(lipschitz=0.1):
        answer = question.worst(krasnoselskii(0.9), 9)
        for format in FORMATS:
            assert checked(answer, format).bound / Fraction(answer.value) == pytest.approx(1, 1e-5)


@pytest.mark.parametrize("n", [0, 1, 4, 30])
def test_lieders_proof(n):
    proof = checked(HILBERT.worst(LIEDER, n))
    *lipschitz, radius = (multiplier * (n + 1) ** 2 for multiplier, _ in proof.inequalities)
    assert sorted(lipschitz) == sorted([2 * k * (k + 1) for k in range(1, n + 1)] + [2 * (n + 1)])
    assert (radius, proof.bound) == (4, Fraction(1, n + 1))
    assert proof.is_identity
    assert proof.squares == 1


def test_the_solvers_multipliers_are_recognised():
    proof = checked(HILBERT.replace(diameter=1).worst(LIEDER, 6))
    assert proof.is_identity
    assert proof.bound == Fraction(2, 6 + 2)


@pytest.mark.parametrize("n", [2, 200])
def test_where_the_triangle_inequality_is_sharp_nothing_is_rounded(n):
    assert checked(HILBERT.worst(kmsim.picard(), n)).bound == 1


def test_rounded_multipliers_say_so_and_stay_few():
    answer = HILBERT.worst(halpern("1-1/sqrt(n+1)"), 12)
    proof = checked(answer)
    assert not proof.is_identity
    assert len(proof.inequalities) <= 2 * 12 + 2  # of 92
    assert "rounded outwards" in " ".join(answer.explain().split())


@pytest.mark.parametrize("question", [Question(), HILBERT.replace(diameter=1)], ids=str)
def test_a_long_proof_is_an_excerpt_of_the_whole(question):
    answer = question.worst(KM, 20)
    short, whole = answer.explain(), answer.explain(whole=True)
    assert len(short.splitlines()) < 50 < len(whole.splitlines())
    assert "whole=True" in short
    assert "whole=True" not in whole
    checked(answer)
    flat = " ".join(whole.split())
    for line in short.splitlines():
        if found := re.match(r" *(\(\d+\)) (‖.*‖) ≤ (\S+) by a sum", line):
            assert re.search(rf"{re.escape(found[2])} ≤ [^‖]* {found[3]} by", flat)
        elif line.startswith(" ") and "…" not in line:
            assert " ".join(line.split()).removesuffix(" 0") in flat


@pytest.mark.parametrize("question", [Question(), Question(lipschitz=0.2, errors="0.1^n")], ids=str)
def test_an_outline_claims_no_more_than_the_exact_proof(question, monkeypatch):
    answer = question.worst(krasnoselskii(0.9), 30)
    exact = Fraction(answer.explain().split()[5].rstrip("."))
    monkeypatch.setattr(any_norm, "_REACH", 10)
    outline = answer.explain()
    assert "floating point" in " ".join(outline.split())
    assert exact <= Fraction(outline.split()[5].rstrip(".")) <= exact * (1 + Fraction(1, 10**7))


def test_horizons_out_of_reach():
    answer = Question().worst(LIEDER, 10**6)
    assert len(answer.explain().splitlines()) < 40
    with pytest.raises(InputError, match="up to n = 20000"):
        answer.explain(whole=True)
    with pytest.raises(InputError, match="up to n = 100"):
        HILBERT.worst(KM, 1000).explain()


def test_an_underflow_is_not_claimed_to_be_zero():
    answer = Question(lipschitz=0.1).worst(kmsim.picard(), 30_000)
    assert answer.value == 0
    assert Fraction(answer.explain().split()[5].rstrip(".")) > 0


@pytest.mark.parametrize("question", [Question(noise=0.1), HILBERT.replace(noise=0.1)], ids=str)
def test_an_upper_bound_offers_no_map(question):
    with warnings.catch_warnings(action="ignore"):
        text = question.worst(KM, 2).explain()
    assert text.startswith("Claim. E‖x² − Tx²‖")
    assert "No map." in text
    assert "Attained" not in text


def test_refusals():
    with pytest.raises(InputError, match=r"docs/design\.md"):
        Question().floor(3).explain()
    with pytest.raises(InputError, match="Choose from: text, latex"):
        Question().worst(KM, 1).explain("tex")
    with pytest.raises(InputError, match="True or False"):
        Question().worst(KM, 1).explain(whole="yes")


@pytest.mark.parametrize("question", [Question(), HILBERT], ids=str)
def test_a_field_that_no_proof_names_is_refused(question):
    answer = question.worst(KM, 2)
    model = answer._evidence.case.model
    wider = dataclasses.make_dataclass(
        "Wider", [("delay", int, 0)], bases=(type(model),), frozen=True
    )
    given = {each.name: getattr(model, each.name) for each in dataclasses.fields(model)}
    answer._evidence.case.model = wider(**given, delay=1)
    with pytest.raises(InputError, match="`delay`"):
        answer.explain()


@pytest.mark.parametrize("question", [Question(), HILBERT.replace(diameter=1)], ids=str)
def test_a_pickled_answer_explains(question):
    answer = question.worst(KM, 3)
    assert pickle.loads(pickle.dumps(answer)).explain() == answer.explain()


def test_the_proofs_own_letters_give_way_to_the_users():
    def method(Q, a, v):
        return Q((a + Q(v)) / 2) - a

    for geometry in "linf", "hilbert":
        answer = analyze(method, geometry, Q=Map(), a=Start(1), v=Start(2))
        assert "‖v′‖" in answer.explain()
        checked(answer)


LABEL = "50% of $x_1^2$ & {more} #1 \\relax ~ ⟦a⟧ `é` β 中\x1b[0m\n\nend"


def labelled():
    def method(**given):
        return given["x$"] - given["my_map%"](given["prox_g"](given["x$"]))

    names = {"x$": Start(), "my_map%": FIRM, "prox_g": Map(offset=0.5)}
    return [Question().worst(KM.named(LABEL), 1), analyze(method, **names)]


def test_a_label_stays_text():
    of_scheme, of_function = labelled()
    assert "50% of $x_1^2$ & {more} #1 \\relax ~ ⟦a⟧" in " ".join(of_scheme.explain().split())
    assert "\x1b" not in of_scheme.explain()
    assert r"50\% of \$x\_1\textasciicircum{}2\$ \& \{more\}" in of_scheme.explain("latex")
    assert r"N_{\text{prox\_g}}" in of_function.explain("latex")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_with_amsmath_and_fits_the_page(tmp_path):
    answers = [Question().worst(KM, 2), HILBERT.worst(LIEDER, 4), *labelled()]
    answers += [Question().worst(KM, 30), Question().worst(LIEDER, 10**6), HILBERT.worst(KM, 30)]
    proofs = [answer.explain("latex") for answer in answers]
    for geometry in "linf", "hilbert":
        answers = [random_answer(seed, geometry) for seed in range(30)]
        answers += [random_analysis(seed, geometry)[2] for seed in range(15)]
        proofs += [answer.explain("latex", whole=True) for answer in answers]
    head = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    body = "\n\\clearpage\n".join(proofs)
    (tmp_path / "proofs.tex").write_text(f"{head}\n{body}\n\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "proofs.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    assert re.findall(r"Overfull \\hbox.*", run.stdout) == []


def from_the_anchor(T, x, u):
    y = u
    while True:
        y = (x + T(y)) / 2


def from_beyond_the_start(T, x, u):
    y = x + (x - u) / 2
    while True:
        y = (x + T(y)) / 2


def tikhonov_mann(T, x, u):
    for k in range(1, 11):
        y = (2 * u + k * x) / (k + 2)
        x = (y + T(y)) / 2


@pytest.mark.parametrize("geometry", ["linf", "hilbert"])
@pytest.mark.parametrize("length", [{"radius": 0.5}, {"diameter": 1}], ids=str)
@pytest.mark.parametrize("loop", [from_the_anchor, from_beyond_the_start, tikhonov_mann])
def test_a_loop_whose_first_call_is_not_at_its_start(loop, length, geometry):
    scheme = kmsim.trace(loop, anchor=True)
    share = scheme.anchor_weight(0, exact=True)
    for n in range(3):
        answer = Question(geometry=geometry, **length).worst(scheme, n)
        for format in FORMATS:
            proof = checked(answer, format)
            assert proof.defined["x⁰"] == point("s") * (1 - share) + point("u") * share


def test_a_proof_of_another_number_than_the_answers_is_never_printed():
    case = SchemeCase(KM, 2, Question())
    with pytest.raises(kmsim.SolverError, match=r"0\.625 and the answer is 0\.626"):
        any_norm.proof_in_any_norm(case, 0.626, lambda *_: [], whole=False)
