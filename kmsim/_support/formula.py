"""Formulas in n, such as 'n/(n+2)'. They are parsed and walked, never executed."""

import ast
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from .base import Array, InputError, excerpt
from .numbers import as_float, parse_number

_MAX_LENGTH = 300  # also keeps the recursion shallow
_EARLY = 3  # before this n a formula such as 1/√n or n/log(n) may be undefined
_MAX_BITS = 2**16  # of one exact power; 9^9^9 would otherwise take hours
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_CONSTANTS = {"pi": math.pi, "e": math.e}
_ALLOWED = "use numbers, n, pi, e, + - * / ^, brackets, sqrt, log, exp, min and max"

# A parsed formula is a number, a name, or (operation, operand, ...).
Tree = Fraction | str | tuple[Any, ...]


class _Undefined(ArithmeticError):
    """The formula has no usable value; the message completes 'the formula ...'."""


def _irrational() -> NoReturn:
    raise _Undefined("involves an irrational number, which exact arithmetic cannot hold")


def _exact_root(base: Fraction, degree: int) -> Fraction:
    """In lowest terms, the numerator and the denominator must each be a perfect power."""
    from flint import fmpz

    top, bottom = (int(fmpz(part).root(degree)) for part in base.as_integer_ratio())
    root = Fraction(top, bottom)
    if root**degree != base:
        _irrational()
    return root


def _exact_power(base: Fraction, exponent: Fraction) -> Fraction:
    degree = exponent.denominator
    if base < 0 and degree > 1:
        raise _Undefined("takes a root of a negative number")
    if exponent == 0 or base == 1:
        return Fraction(1)
    if base == 0:
        if exponent < 0:
            raise ZeroDivisionError
        return base
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if bits * abs(exponent) > _MAX_BITS:
        raise _Undefined("has a power too large to compute")
    if degree > bits:  # the least perfect power, 2^degree, is too long already
        _irrational()
    root = base if degree == 1 else _exact_root(base, degree)
    return root**exponent.numerator


class _Operation(NamedTuple):
    on_floats: Callable[..., Array]  # arrays of them
    on_fractions: Callable[..., Fraction]


_OPERATIONS = {
    "+": _Operation(np.add, operator.add),
    "-": _Operation(np.subtract, operator.sub),
    "*": _Operation(np.multiply, operator.mul),
    "/": _Operation(np.divide, operator.truediv),
    "^": _Operation(np.power, _exact_power),
    "sqrt": _Operation(np.sqrt, lambda x: _exact_power(x, Fraction(1, 2))),
    "log": _Operation(np.log, lambda x: Fraction(0) if x == 1 else _irrational()),
    "exp": _Operation(np.exp, lambda x: Fraction(1) if x == 0 else _irrational()),
    "min": _Operation(np.minimum, min),
    "max": _Operation(np.maximum, max),
}


def _bits(tree: Tree, n: int) -> float:
    """A bound on log₂ of any numerator or denominator in the tree, up to the step n."""
    if isinstance(tree, Fraction):
        return math.log2(max(abs(tree.numerator), tree.denominator))
    if isinstance(tree, str):
        return math.log2(max(n, 1))
    operands = [_bits(operand, n) for operand in tree[1:]]
    if tree[0] == "^":
        base, exponent = operands
        return base * 2 ** min(exponent, 64) + exponent  # the cap only averts an overflow
    return sum(operands) + 1


def _in_latex(tree: Tree, beside: str = "") -> str:
    """`beside` is the operation of which it is an operand, and which may need it in brackets."""
    if isinstance(tree, Fraction):
        return f"{float(tree):.10g}"
    if isinstance(tree, str):
        return r"\pi" if tree == "pi" else tree
    name, *operands = tree
    if name == "sqrt":
        return rf"\sqrt{{{_in_latex(operands[0])}}}"
    if name.isalpha():
        function = "ln" if name == "log" else name
        return rf"\{function}({', '.join(map(_in_latex, operands))})"
    left, right = operands
    if name == "^":
        written = f"{{{_in_latex(left, '^')}}}^{{{_in_latex(right)}}}"
    elif name in "+-":
        written = f"{_in_latex(left) if left else ''}{name}{_in_latex(right, '*')}"
    else:
        sign = r"\cdot " if name == "*" else "/"
        written = f"{_in_latex(left, '*')}{sign}{_in_latex(right, name)}"
    needs_brackets = name in {"": "", "*": "+-", "/": "+-*/", "^": "+-*/^"}[beside]
    return f"({written})" if needs_brackets else written


class Formula:
    """A user's formula. One that cannot be read is refused at once, with the reason."""

    def __init__(self, text: str) -> None:
        self.text = text.strip()
        if len(self.text) > _MAX_LENGTH:
            self._reject(f"is longer than {_MAX_LENGTH} characters")
        source = self.text.replace("^", "**").replace("−", "-")
        try:
            if re.search(r"['\"]|[\d.](and|else|for|i[fns]|not|or)", source):
                raise SyntaxError  # Python's parser would warn of these first
            body = ast.parse(source, mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            self._reject(f"cannot be read: {_ALLOWED}, and write products as 2*n")
        if "#" in source:  # Python's parser would drop the rest as a comment
            self._reject(f"may not contain '#': {_ALLOWED}")
        self._tree = self._parse(body, source)

    def floats(self, n: Array) -> Array:
        """The values at all the step numbers `n`."""
        with np.errstate(all="ignore"):
            return np.broadcast_to(self._floats(self._tree, n), n.shape)

    def fraction(self, n: int) -> Fraction:
        try:
            return self._fraction(self._tree, n)
        except ZeroDivisionError:
            self._reject(f"divides by zero at step {n}")
        except _Undefined as error:
            self._reject(f"at step {n} {error}")

    def as_factor(self) -> str:
        """In LaTeX, to stand before what it multiplies."""
        return _in_latex(self._tree, "/")

    def exact_bits(self, n: int) -> float:
        """A bound on the bits of every number that `fraction` meets, up to step n."""
        return _bits(self._tree, n)

    def _reject(self, reason: str) -> NoReturn:
        raise InputError(f"the formula {excerpt(self.text)} {reason}") from None

    def _parse(self, node: ast.expr, source: str) -> Tree:
        written = ast.get_source_segment(source, node) or ""
        match node:
            case ast.Constant() if (number := parse_number(written)) is not None:
                return number
            case ast.Name(id=name) if name == "n" or name in _CONSTANTS:
                return name
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                symbol = "-" if isinstance(sign, ast.USub) else "+"
                return (symbol, Fraction(0), self._parse(operand, source))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return (_OPERATORS[type(op)], self._parse(left, source), self._parse(right, source))
            case ast.Call(func=ast.Name(id="sqrt" | "log" | "exp" as name), args=[x], keywords=[]):
                return (name, self._parse(x, source))
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=[_, _, *_], keywords=[]):
                operands = [self._parse(x, source) for x in node.args]
                return reduce(lambda x, y: (name, x, y), operands)
            case ast.Tuple():
                self._reject("has a stray comma: write decimals with a point")
        self._reject(f"may not contain {excerpt(written)}: {_ALLOWED}")

    def _floats(self, tree: Tree, n: Array) -> float | Array:
        if isinstance(tree, Fraction):
            return as_float(tree)
        if isinstance(tree, str):
            return n if tree == "n" else _CONSTANTS[tree]
        name, *branches = tree
        operands = [self._floats(branch, n) for branch in branches]
        value = _OPERATIONS[name].on_floats(*operands)
        # Checked at every node: an infinity could vanish further up and leave a wrong number.
        bad = np.broadcast_to(~np.isfinite(value), n.shape)
        if bad.any():
            first = int(bad.argmax())
            at = [np.broadcast_to(operand, n.shape)[first] for operand in operands]
            self._reject_operation(name, at, f"at step {n[first]:.0f}")
        return value

    def _reject_operation(self, name: str, at: list[float], step: str) -> NoReturn:
        """Say why the operation `name` has no finite value `at` these operands."""
        if (name == "/" and at[1] == 0) or (name == "^" and at[0] == 0):
            self._reject(f"divides by zero {step}")
        if name in ("sqrt", "log") or (name == "^" and at[0] < 0 and at[1] % 1):
            self._reject(f"is undefined {step}: it takes a root or logarithm of {at[0]:g}")
        self._reject(f"overflows {step}: a number is too large (write 1/2^n as 2^(-n))")

    def _fraction(self, tree: Tree, n: int) -> Fraction:
        if isinstance(tree, Fraction):
            return tree
        if isinstance(tree, str):
            return Fraction(n) if tree == "n" else _irrational()
        name, *branches = tree
        return _OPERATIONS[name].on_fractions(*(self._fraction(branch, n) for branch in branches))


def where_defined(formula: Callable[[Array], Array], n: Array) -> Array:
    """Its values at the horizons n, with NaN at any of the first few where it is undefined."""
    is_early = n < _EARLY
    values = np.full(len(n), np.nan)
    values[~is_early] = formula(n[~is_early])
    for k in np.flatnonzero(is_early):
        with suppress(InputError), np.errstate(all="ignore"):
            values[k] = formula(n[k : k + 1])[0]
    return values
