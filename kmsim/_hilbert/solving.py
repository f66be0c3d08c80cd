"""The program of one case, solved and judged."""

from .._support.base import InputError, SolverError
from .._support.memory import require_memory
from .._support.notices import notify
from ..construction.case import Case
from .enclosure import ACCURACY, LIMIT, Enclosure
from .narrowing import enclose


def _judge(known: Enclosure, job: str) -> None:
    """Raise if the enclosure is no result, and warn if it is a rough one."""
    if known.lower - known.rounding > known.upper:
        raise SolverError(
            f"no Hilbert bound for {job}: a run reaches {known.lower:.12g}, "
            f"above the proved {known.upper:.12g}, so one of the two is wrong"
        )
    if known.is_accurate:
        return
    least, most = known.ends
    doubt = f"{job} is only known to lie between {least:.8g} and {most:.8g}"
    if most - least > ACCURACY * max(known.case.model.size, known.lower):
        raise SolverError(f"no accurate Hilbert bound: {doubt}")
    notify(f"in double precision, the Hilbert bound of {doubt}")


def solved(case: Case) -> Enclosure:
    if case.n > LIMIT:
        raise InputError(f"the Hilbert bound is limited to n <= {LIMIT}, not {case.n}")
    require_memory("the Hilbert bound", case.n, lambda n: 4000 * n**2)
    known = enclose(case)
    known.problem = case.named(known.problem, "Hilbert worst case")
    _judge(known, f"{case.name} at n = {case.n}")
    return known
