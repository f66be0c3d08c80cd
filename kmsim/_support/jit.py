"""Compiled kernels, and running them on every core."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler import Compiler
from numba.extending import register_jitable

from .progress import tell

F = TypeVar("F", bound=Callable[..., object])
Share = Callable[..., None]  # see `team`

CORES: int = numba.config.NUMBA_NUM_THREADS
_WORTH_A_THREAD = 100_000  # inner-loop turns; handing work over costs about 50 µs

_limiting_blas = threading.Lock()  # held by the thread that has set the limit

# Write `index(k)` for a position in a hot loop. If k could be negative, numba would have to test
# at each turn whether x[k] counts from the end, and could not do several turns at once.
index: Callable[[int], int] = numba.uint64
# Write `signed(0)` to hand a constant to another kernel. numba gives a bare 0 a type of its own,
# and would compile that kernel once for 0 and once more for all other integers.
signed: Callable[[int], int] = numba.int64

_OPTIONS = {
    # Leave out numba's memory manager, which counts the users of each array and slice. Kernels
    # then compile and run faster, but cannot make arrays: the caller hands in all that they need.
    "_nrt": False,
    # Division by zero gives inf or NaN, as in NumPy. So no kernel raises an exception.
    "error_model": "numpy",
    # a * b + c may be one instruction, with one rounding. Sums keep their order.
    "fastmath": {"contract"},
}


@cache
def _fingerprint() -> str:
    """A hash of the modules that hold compiled code, which are those that import this one."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    compiled = [source for source in sources if b"jit import" in source]
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:12]


@cache
def _announce_once() -> None:
    tell("compiling for a few seconds; later runs reuse the result")


class _AnnouncingCompiler(Compiler):  # type: ignore[misc]
    """numba's compiler, for our kernels only. A listener would hear everyone's compilations."""

    def define_pipelines(self) -> list[object]:
        _announce_once()
        return super().define_pipelines()


def _dispatcher(function: Callable[..., object], *, on_disk: bool) -> Any:
    """numba's wrapper, which compiles at the first call, or loads the code from its cache."""
    return numba.njit(
        function,
        cache=on_disk,
        nogil=True,
        no_cfunc_wrapper=True,
        pipeline_class=_AnnouncingCompiler,
        **_OPTIONS,
    )


def _compiled_afresh(
    function: Callable[..., object], args: tuple[object, ...]
) -> Callable[..., object]:
    """Compile for these arguments, and write over the cache. If that fails, do without one."""
    try:
        fresh = _dispatcher(function, on_disk=True)
        fresh.recompile()  # it has nothing to recompile yet, so this only empties the cache
        fresh.compile(tuple(map(numba.typeof, args)))
    except (OSError, RuntimeError):  # the disk is full, or no folder is writable
        return _dispatcher(function, on_disk=False)
    return fresh


def kernel(function: F) -> F:
    """Compile `function` for Python to call, with an on-disk cache if that can be had."""
    # numba renews its cache when the kernel's own file changes, but not when a kernel that it
    # calls does. The cache is filed under the kernel's name, so a new name renews it too.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        compiled = _dispatcher(function, on_disk=True)
    except RuntimeError:  # no folder is writable
        compiled = _dispatcher(function, on_disk=False)

    @wraps(function)
    def call(*args: object) -> object:
        nonlocal compiled
        try:
            return compiled(*args)
        except SystemError:  # how Ctrl-C can come out of compiled code
            raise
        except Exception:  # from the cache: unpickling a damaged file can raise anything
            compiled = _compiled_afresh(function, args)
            return compiled(*args)

    return cast(F, call)


def inner_kernel(function: F) -> F:
    """A kernel that only kernels call."""
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def also_compiled(function: F) -> F:
    """Leave `function` as Python, but let kernels call it too."""
    return register_jitable(**_OPTIONS)(function)


def alone(work: float, function: Callable[..., None], *args: object) -> None:
    """Stands for `share` where no team is wanted."""
    function(*args, 0, 1)


@contextmanager
def team() -> Iterator[Share]:
    """Yields `share(work, kernel, *args)`, which calls `kernel(*args, part, parts)` on each core.

    numba's own `parallel=True` is unsafe either across forks or across threads, depending on
    the machine, and sweeps use both.
    """
    with ThreadPoolExecutor(max(1, CORES - 1)) as pool:

        def share(work: float, function: Callable[..., None], *args: object) -> None:
            worthwhile = int(work // _WORTH_A_THREAD)
            parts = max(1, min(CORES, worthwhile))
            others = [pool.submit(function, *args, part, parts) for part in range(1, parts)]
            function(*args, 0, parts)
            for other in others:
                other.result()

        yield share


def _limit_blas() -> AbstractContextManager[object]:
    """Importing threadpoolctl sets a variable that child processes would inherit, so undo that."""
    import scipy.linalg  # noqa: F401  (its pool must exist before it can be limited)

    was_set = "KMP_DUPLICATE_LIB_OK" in os.environ
    from threadpoolctl import threadpool_limits

    limit = threadpool_limits(1, "blas")
    if not was_set:
        os.environ.pop("KMP_DUPLICATE_LIB_OK", None)
    return limit


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """NumPy and SciPy each bring a pool of threads, and on small matrices the two fight.

    The limit is the whole process's, and only the thread that set it can lift it. So one thread
    at a time sets it, and any other that comes meanwhile leaves it alone.
    """
    if not _limiting_blas.acquire(blocking=False):
        yield
        return
    try:
        with _limit_blas():
            yield
    finally:
        _limiting_blas.release()
