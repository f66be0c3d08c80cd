"""Runs the code given as an argument, and prints each shared setting that it changed."""

import builtins
import csv
import decimal
import gc
import locale
import logging
import os
import random
import signal
import sys
import threading
import warnings


def state():
    import numba
    import numpy as np
    import scipy.linalg
    import scipy.sparse
    import scipy.special  # noqa: F401  (SciPy adds filters for its own warnings when imported)
    from numba.core import event

    return {
        "environment": dict(os.environ),
        "folder": os.getcwd(),
        "warnings": (list(warnings.filters), warnings.showwarning, warnings.formatwarning),
        "collector": (gc.isenabled(), gc.get_threshold()),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "threads": threading.enumerate(),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "random": (random.getstate(), repr(np.random.get_state())),  # noqa: NPY002
        "decimal": repr(decimal.getcontext()),
        "locale": locale.setlocale(locale.LC_ALL),
        "csv": (csv.field_size_limit(), csv.list_dialects()),
        "imports": (list(sys.path), list(sys.meta_path)),
        "builtins": dir(builtins),
        "hooks": (sys.excepthook, sys.displayhook, threading.excepthook),
        "streams": [(stream, stream.errors) for stream in (sys.stdout, sys.stderr)],
        "limits": (sys.getrecursionlimit(), sys.get_int_max_str_digits()),
        "numpy": (np.geterr(), np.get_printoptions()),
        "numba settings": {k: repr(v) for k, v in vars(numba.config).items() if k.isupper()},
        "numba listeners": {
            kind: list(found) for kind, found in event._registered.items() if found
        },
    }


if __name__ == "__main__":
    before = state()
    exec(sys.argv[1], {})
    for name, value in state().items():
        if value != before[name]:
            print(name, before[name], "became", value)
