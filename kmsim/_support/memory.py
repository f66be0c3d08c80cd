"""Refuse a job that will not fit in memory, before it starts."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import suppress
from decimal import Context
from pathlib import Path
from typing import NamedTuple

from .base import InputError

_ALWAYS_FITS = 2**26  # bytes; so small a job is not worth asking the system about
_SAFE_SHARE = 0.9  # of the free memory, in the advice, since less may be free next time
_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


class _Interface(NamedTuple):
    """Where one version of Linux's control groups keeps its figures."""

    top: str
    limit: str
    use: str
    file_cache: tuple[str, ...]  # lines of memory.stat


_VERSION_1 = _Interface(
    "memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)
_VERSION_2 = _Interface("", "memory.max", "memory.current", ("active_file", "inactive_file"))


def _groups() -> Iterator[tuple[Path, _Interface]]:
    """The folders of our control group and of each one above it."""
    lines = ["0::/", "0:memory:/"]  # a container may see its own group as the root
    with suppress(OSError):
        lines += _MEMBERSHIP.read_text().splitlines()
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        interface = _VERSION_1 if controllers else _VERSION_2
        own = Path(group.lstrip("/"))
        for folder in own, *own.parents:
            yield _GROUPS / interface.top / folder, interface


def _held_by(group: Path, interface: _Interface) -> int:
    """The bytes that all its processes hold, or 0 if unknown. Cached files give way to them."""
    try:
        use = int((group / interface.use).read_text())
        parts = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        return use - sum(int(parts.get(name, 0)) for name in interface.file_cache)
    except (OSError, ValueError):
        return 0


def available() -> int:
    """The bytes that this process may still take."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    room = [psutil.virtual_memory().available]
    for group, interface in _groups():
        with suppress(OSError, ValueError):  # the limit is absent, or "max"
            limit = int((group / interface.limit).read_text())
            room.append(limit - (_held_by(group, interface) or used.rss))
    if hasattr(psutil, "RLIMIT_AS"):
        address_space, _ = process.rlimit(psutil.RLIMIT_AS)
        if address_space > 0:  # otherwise there is no limit
            room.append(address_space - used.vms)
    return max(0, min(room))


def _gib(size: int) -> str:
    amount = Context().divide(size, 2**30)  # a float could overflow
    return f"{amount:,.0f} GiB" if 100 <= amount < 10**9 else f"{amount:.3g} GiB"


def require_memory(job: str, n: int, size: Callable[[int], int], remedy: str = "") -> None:
    """Raise unless `size(n)` bytes are free. `size` must not decrease with n."""
    if size(n) <= _ALWAYS_FITS:
        return
    free = available()
    if size(n) <= free:
        return
    horizons = range(min(n, 2**60))  # bisection needs a length that fits a machine word
    fits = bisect_right(horizons, _SAFE_SHARE * free, key=size) - 1
    advice = f"n = {fits} would fit" if fits >= 0 else "No horizon would fit"
    if remedy:
        advice += f". {remedy}"
    raise InputError(
        f"{job} at n = {n} needs about {_gib(size(n))} of memory, and "
        f"{_gib(free)} is free. {advice}"
    )
