"""Reads a printed proof back, and checks each line in exact arithmetic.

It uses nothing of kmsim, and knows only what the proof's own text says.
"""

import math
import re
from fractions import Fraction
from itertools import combinations

import networkx

RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"
NUMBER = r"\d+(?:\.\d+)?(?:e-?\d+)?(?:/\d+)?"
NAME = rf"[^\W\d{RAISED}][^\W{RAISED}]*′?(?:[{RAISED}]+|\*|\((?:p[{RAISED}]+|[ab]′?|x\*)\))?"
TOKEN = re.compile(rf"\s*(E‖|‖²|{NUMBER}|{NAME}|\S)")
SYMBOLS = {r"\|": "‖", r"\le": "≤", r"\ge": "≥", r"\cdot ": "·", "^*": "*", r"\sigma ": "σ"}
SYMBOLS |= {r"\ell^\infty": "ℓ∞", r"\dots{}": "…", "^k": "ᵏ", r"\_": "_", "'": "′"}


def raised(k):
    return str(k).translate(str.maketrans("0123456789", RAISED))


class Vec(dict):
    """Coefficients by name. The name 1 stands for a number, and a tuple for a length or a root."""

    def __add__(self, other):
        sums = {name: self.get(name, 0) + other.get(name, 0) for name in {**self, **other}}
        return Vec({name: x for name, x in sums.items() if x})

    def __mul__(self, factor):
        return Vec({name: x * Fraction(factor) for name, x in self.items() if factor})

    __rmul__ = __mul__

    def __truediv__(self, divisor):
        return self * (1 / Fraction(divisor))

    def __sub__(self, other):
        return self + other * -1

    def key(self):
        """The same for a vector and its opposite."""
        return max(tuple(sorted(self.items())), tuple(sorted((self * -1).items())))

    def number(self):
        assert set(self) <= {1}, self
        return self.get(1, Fraction(0))


def point(name):
    return Vec({name: Fraction(1)})


# From either format to a list of paragraphs, displayed lines and rows of a table.


def _from_text(text):
    blocks = []
    margin = None
    for line in text.splitlines():
        indent = len(line) - len(line.lstrip())
        if not line:
            blocks.append(["paragraph", ""])
        elif not re.match(r" |\(\d+\) (‖|E‖|\S+ [−=])", line):
            if blocks and blocks[-1][0] == "paragraph":
                blocks[-1][1] = f"{blocks[-1][1]} {line}".strip()
            else:
                blocks.append(["paragraph", line])
            margin = None
        elif blocks[-1][0] == "row" or blocks[-1][1].startswith("Attained. In ℓ∞"):
            blocks.append(["row", re.split(r"\s{2,}", line.strip())])
        elif margin is not None and indent > margin:
            blocks[-1][1] += " " + line.strip()
        else:
            margin = re.match(r" *(\(\d+\) )?", line).end()
            blocks.append(["line", line.strip()])
    return blocks


def _without_tex(text):
    text = re.sub(r"\\allowbreak\s*", " ", text)
    text = re.sub(r"\{\\times\}10\^\{(-?\d+)\}", lambda m: "e" + m[1].replace("-", "~"), text)
    text = re.sub(r"\$(.*?)\$", lambda m: m[1].replace("-", "−"), text, flags=re.DOTALL)
    text = re.sub(r"\\tfrac\{(\d+)\}\{(\d+)\}", r"\1/\2", text)
    text = re.sub(r"\^\{(\d+)\}", lambda m: raised(m[1]), text)
    text = re.sub(r"_\{(\d+)\}", lambda m: "".join(LOWERED[int(d)] for d in m[1]), text)
    text = re.sub(r"\{\\text\{(.*?)\}\}|\\text(?:bf|tt)\{(.*?)\}", lambda m: m[1] or m[2], text)
    text = re.sub(r"\\sqrt\{(.*?)\}", r"√(\1)", text)
    text = re.sub(r"\^\{(\(.*?\))\}", r"^\1", text)
    text = re.sub(r"(?<=\de)~", "-", text)
    for tex, plain in SYMBOLS.items():
        text = text.replace(tex, plain)
    return " ".join(re.sub(r"\\medskip|\\noindent|~", " ", text).split())


def _from_latex(text):
    blocks = []
    for part in "\n".join(text.splitlines()[2:-1]).split("\n\n"):
        inner = "\n".join(part.splitlines()[1:-1])
        if part.startswith(r"\begin{itemize}"):
            for tag, item in re.findall(r"\\item\[(.*?)\](.*?)(?=\\item|\Z)", inner, re.DOTALL):
                blocks += [["line", _without_tex(line)] for line in f"{tag}{item}".split("\\\\\n")]
        elif part.startswith(r"\begin{center}"):
            for row in inner.replace(r"\hline", "").split(r"\\[3pt]")[:-1]:
                blocks.append(["row", [*filter(None, map(_without_tex, row.split(" & ")))]])
        elif blocks and blocks[-1][0] == "paragraph" and r"\textbf" not in part:
            blocks[-1][1] += " " + _without_tex(part)
        else:
            blocks.append(["paragraph", _without_tex(part)])
    return blocks


def _is_positive_semidefinite(form):
    """By symmetric elimination."""
    names = {a for a, _ in form}
    while names:
        pivot = names.pop()
        column = {a: form[a, pivot] for a in names if form.get((a, pivot))}
        top = form.get((pivot, pivot), 0)
        if top < 0 or (top == 0 and column):
            return False
        for a, x in column.items():
            for b, y in column.items():
                form[a, b] = form.get((a, b), 0) - x * y / top
    return True


def _is_carried(vector, terms):
    """Whether the vector is Σ zᵢ · (termᵢ), with each zᵢ at most the printed mass in size."""
    graph = networkx.DiGraph()
    scale = math.lcm(*(x.denominator for x in [*vector.values(), *terms.values()]))
    demands = vector + point("outside") * -sum(vector.values())
    graph.add_nodes_from((name, {"demand": int(x * scale)}) for name, x in demands.items())
    for key, mass in terms.items():
        assert sorted(x for _, x in key) in ([1], [-1, 1])
        ends = [*dict(key), "outside"][:2]
        graph.add_edges_from([ends, ends[::-1]], capacity=int(mass * scale))
    try:
        networkx.network_simplex(graph)
    except networkx.NetworkXUnfeasible:
        return False
    return True


class Proof:
    """Making one checks it. `bound` is what it proves of the vector `goal`."""

    def __init__(self, text):
        self.defined = {}
        self.maps = {}  # T a, by the name T
        self.lipschitz = {}
        self.fixing = set()
        self.known = {}  # bounds on lengths, by the vector's key
        self.by_tag = {}
        self.sigma = {}
        self.starts = []
        self.diameter = None
        self.inequalities = []
        self.table = {}
        self.columns = []
        self.cited = set()
        self.origin = self.tag = self.plan = self.square = self.proved = None
        self.is_identity = False
        blocks = _from_latex(text) if text.startswith("%") else _from_text(text)
        for k in reversed(range(len(blocks))):  # a sum may go on in the next line
            if blocks[k][0] == "line" and blocks[k][1].startswith("+"):
                blocks[k - 1][1] += " " + blocks.pop(k)[1]
        for kind, content in blocks:
            getattr(self, f"_{kind}")(content)
        goal, bound = re.match(r"Claim\. E?‖(.*?)‖ ≤ (\S+)\. ", blocks[0][1]).groups()
        self.goal, self.bound = self.value(goal), Fraction(bound)
        assert self.proved == (self.goal.key(), self.bound)
        if self.table:
            self._check_map()

    # Formulas.

    def value(self, formula):
        self.tokens = TOKEN.findall(formula)[::-1]
        result = self._sum()
        assert not self.tokens, formula
        return result

    def _sum(self):
        result = Vec()
        while True:
            sign = self.tokens.pop() if self.tokens[-1] in "+−" else "+"
            result += self._product() * (1 if sign == "+" else -1)
            if not self.tokens or self.tokens[-1] not in "+−":
                return result

    def _product(self):
        token = self.tokens.pop()
        if re.fullmatch(NUMBER, token):
            if not self.tokens or self.tokens[-1] in ("+", "−", ")"):
                return point(1) * Fraction(token)
            if self.tokens[-1] == "·":
                self.tokens.pop()
            return self._product() * Fraction(token)
        if token == "√":
            return point(("root", self._product().number()))
        if token in ("(", "‖", "E‖"):
            inner = self._sum()
            kind = {")": None, "‖": "length", "‖²": "square"}[self.tokens.pop()]
            assert token != "‖" or not self.sigma  # with noise only expectations are bounded
            return point((kind, inner.key())) if kind else inner
        assert re.fullmatch(NAME, token), token
        if token in self.defined:
            return self.defined[token]
        if token[:2] == "Tx" and "T" in self.maps:
            return self.apply("T", self.value_of(token[1:]), f"N{token[1:]}")
        return point(token)

    def value_of(self, name):
        return self.defined.get(name, point(name))

    def apply(self, T, at, image):
        """The map's printed formula at a point, whose image under N has this name."""
        result = Vec()
        for name, x in self.maps[T].items():
            is_point, is_image = re.fullmatch("a′?", name), re.search(r"^Na$|\(a′?\)$", name)
            result += x * (at if is_point else point(image if is_image else name))
        return result

    def _call(self, name):
        """(the map, the point) of an image."""
        found = re.fullmatch(rf"(.+)\((.+)\)|([TN])(x[{RAISED}]+)", name)
        return found[1] or found[3], self.value_of(found[2] or found[4])

    def _stretch(self, a, b):
        """(L, the vector) such that an assumption says ‖a − b‖ ≤ L ‖vector‖."""
        a, b = sorted((a, b), key=lambda name: name == "x*")
        N, x = self._call(a)
        if b == "x*":
            assert N in self.fixing
            return self.lipschitz[N], x - point("x*")
        other, y = self._call(b)
        assert other == N
        return self.lipschitz[N], x - y

    def _is_in_set(self, name):
        """Whether the text puts this point within the diameter of the others."""
        return name in self.starts or bool(re.fullmatch(rf"[TN]x[{RAISED}]+", name))

    def _assumed(self, key):
        """The least bound on a length that needs no step."""
        bounds = [self.known.get(key, math.inf)]
        names = [name for name, _ in key]
        if sorted(x for _, x in key) == [-1, 1]:
            if self.diameter is not None and all(map(self._is_in_set, names)):
                bounds.append(self.diameter)
            images = [x for x in names if re.search(rf"^[TN]x[{RAISED}]|\(", x)]
            if len(images) + ("x*" in names) == 2 and self._stretch(*names)[0] == 0:
                bounds.append(0)
        return min(bounds)

    # Blocks.

    def _paragraph(self, words):
        if words.startswith("Assumptions"):
            self._assumptions(words)
        if found := re.search(r"origin so that (\S+) = 0", words):
            self.origin = found[1]
        if found := re.search(r"So ‖(.*?)‖² ≤ (\S+), and ‖\1‖ ≤ (\S+)\.", words):
            assert (self.value(found[1]).key(), Fraction(found[2])) == self.square
            assert Fraction(found[3]) ** 2 >= Fraction(found[2])
            self.proved = self.square[0], Fraction(found[3])
        if "diagonally dominant" in words:
            for a in {a for a, _ in self.rest}:
                others = sum(abs(x) for (b, c), x in self.rest.items() if b == a != c)
                assert self.rest.get((a, a), 0) >= others
        if found := re.search(r"and ‖([^‖]*)‖ = (\S+)\. For any point", words):
            self.attained = self.value(found[1]), Fraction(found[2])

    def _assumptions(self, words):
        for name in re.findall(rf"[ ,]({NAME}) = x\*", words):
            if found := re.fullmatch(r"([TN])x\*|(.*)\(x\*\)", name):
                self.fixing.add(found[1] or found[2])
            else:
                self.defined[name] = point("x*")
        for T, formula in re.findall(r"(\w+?)(?:a|\(a′?\)) = (.*?), ‖", words):
            self.maps[T] = self.value(formula)
        stretch = rf"‖(\S+?)(?:a|\(a′?\)) − \1(?:b|\(b′?\))‖ ≤ (?:({NUMBER}) )?‖a′? − b′?‖"
        self.lipschitz = {N: Fraction(L or 1) for N, L in re.findall(stretch, words)}
        for start, radius in re.findall(rf"‖(\S+ − x\*)‖ ≤ ({NUMBER})", words):
            self.known[self.value(start).key()] = Fraction(radius)
        if found := re.search(r"The points (.*) and all .* lie within (\S+) of each other", words):
            self.starts = found[1].split(", ")
            self.diameter = Fraction(found[2])

    def _line(self, line):
        if found := re.match(r"(\(\d+\)) (.*)", line):
            self.tag, line = found.groups()
            self.plan = None
        if self.tag:
            return self._step(line)
        if self.origin:
            return self._remainder(line)
        if found := re.fullmatch(rf"q[{LOWERED}]+ = ({NUMBER}) \((.*)\) ≤ 0", line):
            return self._inequality(Fraction(found[1]), found[2])
        if found := re.fullmatch(rf"σ([{LOWERED}]+) = (\S+)", line):
            index = found[1].translate(str.maketrans(LOWERED, RAISED))
            self.sigma[f"w{index}"] = Fraction(found[2])
        elif found := re.fullmatch(rf"‖(e[{RAISED}]+)‖ ≤ (\S+)", line):
            self.known[point(found[1]).key()] = Fraction(found[2])
        else:
            name, formula = line.split(" = ")
            assert name not in self.defined
            self.defined[name] = self.value(formula)

    # In any norm.

    def _variance(self, vector):
        return sum((x * self.sigma[w]) ** 2 for w, x in vector.items() if w in self.sigma)

    def _without_noise(self, vector):
        return Vec({name: x for name, x in vector.items() if name not in self.sigma})

    def _step(self, line):
        if "‖" not in line:  # vector = Σ mass · term
            left, right = line.split(" = ")
            vector = self.value(left)
            assert vector == self.value(right), line
            terms = re.findall(rf"(?:({NUMBER}) )?(\({NAME} − {NAME}\)|\be[{RAISED}]+)", right)
            masses = [(Fraction(mass or 1), self.value(term).key()) for mass, term in terms]
            self.plan = vector, masses, self._variance(vector)
            return
        name, rest = re.fullmatch(r"E?‖(.*?)‖ ≤ (.*)", line).groups()
        vector = self.value(name)
        rest, _, then = rest.partition(", so ")
        if "‖" in rest:  # ‖vector‖ ≤ Σ mass · ‖term‖
            right = self.value(rest)
            terms = {key: x for (kind, key), x in right.items() if kind == "length"}
            assert _is_carried(self._without_noise(vector), terms), line
            variance = sum(key for kind, key in right if kind == "root")
            assert variance >= self._variance(vector)
            self.plan = vector, [(x, key) for key, x in terms.items()], variance
            return
        planned, masses, variance = self.plan or (vector, [(1, vector.key())], 0)
        assert planned == vector
        self.proved = vector.key(), self._arithmetic(rest, masses, variance)
        if then:
            a, b, chain = re.fullmatch(r"E?‖(\S+) − (\S+)‖ ≤ (.*)", then).groups()
            L, between = self._stretch(a, b)
            assert between.key() == vector.key()
            first, last = self._chain(chain)
            assert self.value(first).number() == L * self.proved[1]
            self.by_tag[self.tag] = {self.value(f"{a} − {b}").key(): last}

    def _chain(self, chain):
        """Check "a = b" or "a ≤ b" between numbers, of which a may have one root: (a, b)."""
        first, *rest = re.split(" ([=≤]) ", chain)
        if not rest:
            return first, Fraction(first)
        left, last = self.value(first), Fraction(rest[1])
        room = last - left.pop(1, 0)
        under_root = sum(key for _, key in left)
        assert room >= 0
        assert room**2 == under_root if rest[0] == "=" else room**2 >= under_root, chain
        return first, last

    def _arithmetic(self, words, masses, variance):
        chain, _, cited = words.partition(" by ")
        given = {k: x for tag in re.findall(r"\(\d+\)", cited) for k, x in self.by_tag[tag].items()}
        assert set(given) <= {key for _, key in masses}  # so it cites nothing needless
        self.cited |= set(re.findall(r"\(\d+\)", cited))
        first, last = self._chain(chain)
        products = first.split(" + ") if masses or variance else []
        if variance:
            ((_, under_root),) = self.value(products.pop())
            assert under_root >= variance
        for product, (mass, key) in zip(products, masses, strict=True):
            *printed, cost = map(Fraction, product.split("·"))
            assert (printed or [1]) == [mass], words
            assert cost >= (given[key] if key in given else self._assumed(key)), words
        return last

    def _row(self, cells):
        if not re.fullmatch(f"−?{NUMBER}", cells[-1]):  # the head of a part of the table
            self.head = cells
            self.columns += cells
            return
        heights = [Fraction(cell.replace("−", "-")) for cell in cells[1:]]
        self.table.setdefault(cells[0], {}).update(zip(self.head, heights, strict=True))

    def _in_table(self, vector):
        rows = self.table.values()
        return max(abs(sum(x * row[name] for name, x in vector.items())) for row in rows)

    def _check_map(self):
        for name in self.columns:
            assert self._in_table(self.value_of(name) - point(name)) == 0
        for key, bound in self.known.items():
            assert self._in_table(dict(key)) <= bound
        images = [x for x in self.columns if re.search(rf"^[TN]x[{RAISED}]|\(", x)]
        if self.diameter is not None:
            inside = [x for x in next(iter(self.table.values())) if self._is_in_set(x)]
            assert all(0 <= r[x] <= self.diameter for r in self.table.values() for x in inside)
        self.fixing = set(self.lipschitz)  # as the text says of the column x*
        for a, b in combinations(images + ["x*"] * ("x*" in self.columns), 2):
            if b == "x*" or self._call(a)[0] == self._call(b)[0]:
                L, between = self._stretch(a, b)
                assert self._in_table(point(a) - point(b)) <= L * self._in_table(between)
        assert self.attained == (self.goal, self.bound) == (self.goal, self._in_table(self.goal))

    # In Hilbert space.

    def _inequality(self, multiplier, excess):
        left, right = re.fullmatch(r"‖(.*?)‖² − (.*)", excess).groups()
        if "‖" in right:
            L, between = self._stretch(*left.split(" − "))
            assert self.value(right) == point(("square", between.key())) * L**2
        else:
            assert Fraction(right) >= self._assumed(self.value(left).key()) ** 2
        self.inequalities.append((multiplier, excess))

    def _remainder(self, line):
        terms = (self.value(excess) * multiplier for multiplier, excess in self.inequalities)
        bound, goal, relation, right = re.fullmatch(
            r"(\S+) \+ Q′? − ‖(.*?)‖² ([=≥]) (.*)", line
        ).groups()
        squares = self.value(right)
        assert all(x > 0 and name[0] == "square" for name, x in squares.items())
        rest = sum(terms, self.value(f"{bound} − ‖{goal}‖²")) - squares
        constant = rest.pop(1, 0)
        self.rest = {}
        for (_, key), weight in rest.items():
            used = [(name, x) for name, x in key if name != self.origin]
            for a, x in used:
                for b, y in used:
                    self.rest[a, b] = self.rest.get((a, b), 0) + weight * x * y
        self.is_identity = relation == "="
        if self.is_identity:
            assert constant == 0
            assert not any(self.rest.values())
        assert constant >= 0
        assert _is_positive_semidefinite(dict(self.rest))
        self.squares = len(squares)
        self.square = self.value(goal).key(), Fraction(bound)
