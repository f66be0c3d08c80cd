"""What only a process of its own can show."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import kmsim
from kmsim._support.progress import progress

COMMAND = [sys.executable, "-m", "kmsim"]


def test_import_and_help_load_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "Examples:" in done.stdout
    assert "kmsim.construction.placing" in loaded
    assert not loaded & {"cvxpy", "ot", "matplotlib"}


def test_it_runs_where_no_cache_can_be_written():
    """Files stand where the cache folders would go, which stops even the superuser."""
    source = Path(kmsim.__file__).parent
    shutil.copytree(source, "kmsim", ignore=shutil.ignore_patterns("__pycache__"))
    for package in Path("kmsim").rglob("__init__.py"):
        package.with_name("__pycache__").touch()
    Path("home").touch()
    home = str(Path("home").resolve())
    done = subprocess.run(
        [*COMMAND, "bounds", "halpern:n/(n+1)", "-n", "9"],
        env=os.environ | dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], home),
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "0.2928968254" in done.stdout  # H₁₀ / 10


@pytest.mark.parametrize(
    "arguments",
    ["bounds km:1/2 -n 3000000", "hilbert ishikawa:0.3,0.6 -n 500"],
)
def test_a_terminal_sees_a_progress_bar_and_ctrl_c_stops_the_job(arguments):
    screen, terminal = pytest.importorskip("pty").openpty()
    job = subprocess.Popen(
        [*COMMAND, *arguments.split(), "--csv", "r.csv"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # CI may ignore it
    )
    os.close(terminal)
    try:
        seen = b""
        while b"%" not in seen:
            seen += os.read(screen, 4096)
        job.send_signal(signal.SIGINT)
        assert job.communicate() == (b"", None)
        assert job.returncode == 130
        assert not list(Path().iterdir())
    finally:
        job.kill()
        os.close(screen)


def test_no_progress_bar_off_a_terminal(capfd, monkeypatch):
    monkeypatch.setattr("kmsim._support.progress._PATIENCE", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    kmsim.residual_bounds(kmsim.krasnoselskii(0.5), 5000)
    assert capfd.readouterr() == ("", "")


@pytest.fixture
def installed(tmp_path):
    """Runs code on a copy of the package, with a cache of its own."""
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(kmsim.__file__).parent, tmp_path / "kmsim", ignore=ignored)

    def run(setup=""):
        code = f"import kmsim; {setup}print(kmsim.residual_bounds(kmsim.picard(), 1, 0.5)[1])"
        return float(subprocess.check_output([sys.executable, "-B", "-c", code]))

    return run


def test_a_cache_survives_damage_an_upgrade_and_a_full_disk(installed):
    """One test, since each run compiles for seconds."""
    assert installed() == 0.5
    (cached,) = Path().rglob("*.nbi")
    cached.write_bytes(b"")
    assert installed() == 0.5
    assert cached.stat().st_size > 0

    # The upgrade must reach a kernel that only calls the changed file, and cannot be cached.
    callee = Path("kmsim/_bounds/pricing.py")
    callee.write_text(callee.read_text().replace("lipschitz * distance\n", "lipschitz / 2\n"))
    full_disk = "import os; os.replace = lambda *_: open('/no/such/file'); "
    assert installed(full_disk) == 0.25
    assert [*Path().rglob("*.nbi")] == [cached]


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [b"", b"cno_such_module\nname\n."])
def test_a_damaged_cache_heals(installed, pattern, damage):
    installed()
    (cached,) = Path().rglob(pattern)
    cached.write_bytes(damage)
    assert installed() == 0.5
    assert installed("kmsim._support.jit._announce_once = lambda: exit('it compiles'); ") == 0.5


def test_overlapping_solves_leave_blas_as_it_was():
    """The first to come is the first to leave, and lives on, as a pool's threads do."""
    code = """if True:
        from concurrent.futures import ThreadPoolExecutor
        import scipy.linalg, threadpoolctl
        from kmsim._support.jit import one_blas_thread

        def show():
            pools = threadpoolctl.threadpool_info()
            print(*{pool["num_threads"] for pool in pools if pool["user_api"] == "blas"})

        first, second = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        a, b = one_blas_thread(), one_blas_thread()
        show()
        first.submit(a.__enter__).result()
        second.submit(b.__enter__).result()
        show()
        first.submit(a.__exit__, None, None, None).result()
        second.submit(b.__exit__, None, None, None).result()
        show()
        threadpoolctl.threadpool_limits(3)  # the user is still in control
        show()"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    said = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    before, *later = said.split()
    assert later == ["1", before, "3"]


@pytest.mark.parametrize(
    ("mode", "kept"), [("a", "earlier\n"), pytest.param("w", "", marks=pytest.mark.slow)]
)
def test_standard_streams_serve_as_files(mode, kept):
    Path("log.txt").write_text("earlier\n")
    arguments = ["bounds", "halpern:@/dev/stdin", "-n", "1", "--csv", "/dev/stdout"]
    with open("log.txt", mode) as log:
        subprocess.run([*COMMAND, *arguments], input=b"0.5\n", stdout=log, check=True)
    assert (
        Path("log.txt").read_text().startswith(f"{kept}n,halpern:@/dev/stdin\n0,1.0\n1,0.75\nR(n)")
    )


def test_sigterm_leaves_no_scratch_file():
    code = (
        "import signal; from kmsim._files.writing import write_csv; "
        "write_csv('r.csv', ([signal.raise_signal(signal.SIGTERM)] for _ in 'a'))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGTERM
    assert not [*Path().iterdir()]


@pytest.mark.parametrize(("total", "notice"), [(100, ""), (1000, "about 17 minutes")])
def test_a_long_job_says_so_once_and_early(total, notice, capsys, monkeypatch):
    """One unit takes a second."""
    clock = SimpleNamespace(monotonic=lambda: done)
    monkeypatch.setattr("kmsim._support.progress.time", clock)
    with progress("test", total) as report:
        for done in range(9):
            report(done)
    said = capsys.readouterr().err
    assert (notice in said, said.count("\n")) == (True, bool(notice))


def test_a_first_run_tells_a_terminal_once_that_it_compiles():
    def seen():
        screen, terminal = pytest.importorskip("pty").openpty()
        environment = os.environ | {"NUMBA_CACHE_DIR": str(Path("cache").resolve())}
        subprocess.run([*COMMAND, "bounds", "picard", "-n", "3"], stderr=terminal, env=environment)
        os.write(terminal, b".")  # so that there is something to read
        text = os.read(screen, 4096)
        os.close(screen), os.close(terminal)
        return text.count(b"compiling")

    assert (seen(), seen()) == (1, 0)


def test_other_code_still_compiles_after_the_import():
    code = """if True:
        import kmsim, numba
        from numba.experimental import jitclass

        @jitclass([("count", numba.int64)])
        class Counter:
            def __init__(self):
                self.count = 41

        print(Counter().count + 1)"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "42\n"


@pytest.mark.parametrize(
    "job",
    [
        pytest.param("pass", marks=pytest.mark.slow),  # the calls import it too
        "kmsim.simulate(kmsim.extremal(scheme, 4), scheme, 4); kmsim.hilbert_bound(scheme, 3); "
        "kmsim.sweep(kmsim.halpern, {'beta': [0.4, 0.5]}, 3); "
        "kmsim.sweep(kmsim.halpern, {'beta': [0.4]}, 10**12); "
        "kmsim.certify(scheme, 3, 'proof.json'); kmsim.verify('proof.json'); "
        "open('run.csv', 'w').write('x\\n1.0\\n0.25\\n'); kmsim.read_run('run.csv'); "
        "kmsim.maps.bellman(*kmsim.maps.random_mdp(4, 2), 0.9)",
    ],
    ids=["import", "calls"],
)
def test_the_state_of_the_process_is_left_as_it_was(job):
    probe = Path(__file__).with_name("process_state.py")
    code = f"import kmsim; scheme = kmsim.ishikawa(0.3, 0.6); {job}"
    environment = {name: value for name, value in os.environ.items() if "_NUM_THREADS" not in name}
    environment.pop("KMP_DUPLICATE_LIB_OK", None)  # an import in this process may have set it
    changed = subprocess.check_output([sys.executable, probe, code], env=environment, text=True)
    assert changed == ""
