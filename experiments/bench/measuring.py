"""How the benchmark times a job and reports it.

Each time is the best of a few turns, taken alternately with the baseline after a warm-up.
Memory is the peak resident size of a fresh process.
"""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import kmsim

ROOT = Path(__file__).parents[2]


def race(*jobs: Callable, turns: int = 2) -> tuple[list[float], list]:
    times, results = [math.inf] * len(jobs), [None] * len(jobs)
    for _ in range(turns):
        for k, job in enumerate(jobs):
            start = time.perf_counter()
            results[k] = job()
            times[k] = min(times[k], time.perf_counter() - start)
    return times, results


def row(job: str, measured: str, target: str = "", met: bool = True) -> None:
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else ""
    print(f"| {job} | {measured} | {verdict} |", flush=True)


def agree(job: str, error: float, limit: float) -> str:
    if not error <= limit:
        sys.exit(f"{job}: the values differ by {error:.1e}, more than {limit:.0e}")
    return f"differs by {error:.0e}"


def speedup(job: str, times: list[float], note: str, target: int, baseline: str) -> None:
    ratio = times[1] / times[0]
    measured = f"{ratio:.1f}× ({times[0]:.3g} s against {times[1]:.3g} s); {note}"
    row(job, measured, f"{target}× {baseline}", ratio >= target)


def weights(scheme: kmsim.Scheme, n: int) -> np.ndarray:
    return np.array([np.pad(scheme.weights(k), (0, n - k)) for k in range(n + 1)])


def peak(code: str) -> tuple[float, float]:
    """(GiB, seconds) of running `code` in a new process."""
    script = f"""if True:
        import resource, sys, time, kmsim, numpy as np
        start = time.perf_counter()
        {code}
        seconds = time.perf_counter() - start
        if sys.platform == "linux":  # ru_maxrss would include the parent's peak
            size = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
        else:
            size = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(size / 2**30, seconds)"""
    size, seconds = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    return float(size), float(seconds)


def _release_folder(release: str) -> Path:
    folder = ROOT / "out" / f"release-{release}"
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", release, "kmsim"], cwd=ROOT)
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def _seconds_in(folder: Path, code: str, warm_up: str, turns: int) -> float:
    script = f"""if True:
        import timeit, kmsim, numpy as np
        from kmsim import *
        {warm_up}
        print(min(timeit.repeat({code!r}, globals=globals(), number=1, repeat={turns})))"""
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, "-W", "ignore", "-c", script]
    return float(subprocess.check_output(command, cwd=folder, env=environment))


def on_release(release: str, code: str, warm_up: str = "pass", turns: int = 1) -> float:
    """The seconds that one line of `code` takes with the source of a commit, in a new process."""
    return _seconds_in(_release_folder(release), code, warm_up, turns)


def on_this_tree(code: str, warm_up: str = "pass", turns: int = 1) -> float:
    """As `on_release`, with today's source."""
    return _seconds_in(ROOT, code, warm_up, turns)
