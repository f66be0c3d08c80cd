"""A generator of vectors, as a function that returns one of them."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from ..._support.pickles import Stored


@dataclass
class Yielded(Stored):
    """Returns the vector number `index` of a generator, from 0, and does not resume it."""

    generator: Callable[..., Iterator[object]]
    index: int

    def __post_init__(self) -> None:
        self.__name__ = getattr(self.generator, "__name__", "the generator")
        self.__signature__ = inspect.signature(self.generator)

    def __call__(self, **arguments: object) -> object:
        return next(islice(self.generator(**arguments), self.index, None), None)


class Counting(Yielded):
    """Runs the generator to its end, and leaves the number of its last vector in `index`."""

    def __call__(self, **arguments: object) -> object:
        vector = None
        for self.index, vector in enumerate(self.generator(**arguments)):  # noqa: B007, B020
            pass
        return vector
