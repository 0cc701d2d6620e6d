"""Results are the same wherever the tasks run, and no process outlives them."""

import json
import multiprocessing
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import symstab
from symstab.model.model import Model
from symstab.runtime import executors as parallel
from symstab.runtime.budget import Budget

VARY = ["s1=1e-6:6e-4", "delta=0.001:0.3"]
GRID = (400, 300)


@pytest.fixture(scope="module")
def expected(co2):
    return symstab.stability_map(co2, VARY, grid=GRID, workers=1, timeout=300)


def same(one, other):
    return (
        one.regimes == other.regimes and (one.cells == other.cells).all() and (one.boundaries == other.boundaries).all()
    )


def test_a_process_pool(co2, expected):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert same(symstab.stability_map(co2, VARY, grid=GRID, executor=executor, timeout=300), expected)


def test_cells_that_the_exact_solver_settles_are_the_same_on_busy_threads():
    """The lines a = 1 and b = 1, on which an eigenvalue is zero, run through centers of cells."""
    model = Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, {"a": 1, "b": 1}, initial={"x": 0.1, "y": 0.2})
    vary, sampling = ["a=0:2", "b=0:2"], {"samples": 64, "t_end": 20, "timeout": 300}
    alone = symstab.stability_map(model, vary, grid=41, workers=1, timeout=300)
    with ThreadPoolExecutor(6) as executor:
        assert same(symstab.stability_map(model, vary, grid=41, executor=executor, timeout=300), alone)
        threaded = symstab.sensitivity(model, "final(x)", vary=vary, executor=executor, **sampling)
    assert alone.at(1, 1).remark == "a continuum of equilibria"
    own = symstab.sensitivity(model, "final(x)", vary=vary, workers=1, **sampling)
    assert threaded["final(x)"].values.tolist() == own["final(x)"].values.tolist()


def test_a_task_runs_in_a_worker_process_whatever_the_executor():
    with ThreadPoolExecutor(1) as executor, parallel.pool(parallel.Where(executor), Budget(300)) as workers:
        assert workers.map("", os.getenv, "PYTHONHASHSEED", [None]) == ["0"]


def test_a_script_needs_no_main_guard_and_leaves_no_process(root, tmp_path, co2):
    psutil = pytest.importorskip("psutil")
    script = tmp_path / "script.py"
    script.write_text(
        "import json, psutil, symstab\n"
        "seen = set()\n"
        "watch = lambda step: seen.update(child.pid for child in psutil.Process().children())\n"
        f"result = symstab.sensitivity({str(co2.path)!r}, 'B', vary={VARY}, workers=2, timeout=300, progress=watch)\n"
        "print(json.dumps([list(seen), len(psutil.Process().children()), result['B'].values.tolist()]))\n"
    )
    seen, left, values = json.loads(subprocess.run([sys.executable, script], capture_output=True, check=True).stdout)
    assert len(seen) == 2 and not left and not any(map(psutil.pid_exists, seen))
    assert values == symstab.sensitivity(co2, "B", vary=VARY, workers=1, timeout=300)["B"].values.tolist()


def test_what_a_broken_executor_finished_is_kept(co2, expected):
    class Failing(Executor):
        left = 3

        def submit(self, function, *arguments):
            if not self.left:
                raise parallel.BrokenExecutor("a process died")
            self.left, future = self.left - 1, Future()
            future.set_result(function(*arguments))
            return future

    result = symstab.stability_map(co2, VARY, grid=GRID, executor=Failing(), timeout=300)
    assert not result.complete and "a process died" in result.notes[0]
    assert result.at(1e-5, 0.01) == expected.at(1e-5, 0.01) and result.at(1e-5, 0.29).remark == "not computed"


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process of its own that listens on loopback only."""
    pytest.importorskip("distributed")
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    quiet = {f"DASK_DISTRIBUTED__{role}__HTTP__ROUTES": "[]" for role in ("SCHEDULER", "WORKER")}
    contact, started = tmp_path / "scheduler.json", []

    def start(role, *options):
        command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, "--scheduler-file", contact, *options]
        started.append(subprocess.Popen(command, env=os.environ | quiet, cwd=tmp_path, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path)
        for _ in range(1200):
            if contact.exists() and contact.read_text().endswith("}"):
                break
            time.sleep(0.1)
        yield json.loads(contact.read_text())["address"], started
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_dask_cluster_loses_a_worker_midway(co2, expected, cluster):
    import psutil
    from distributed import Client

    address, (scheduler, victim, survivor) = cluster
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
        (name,) = (name for name, pid in client.run(os.getpid).items() if pid == victim.pid)
        sockets = [c for p in (scheduler, victim, survivor) for c in psutil.Process(p.pid).net_connections()]
        assert {c.laddr.ip for c in sockets} == {"127.0.0.1"}
        lost = []

        def sabotage(step):
            if step.startswith("mapping") and victim.poll() is None and (held := client.processing()[name]):
                victim.kill()
                victim.wait()
                lost.extend(held)

        result = symstab.stability_map(co2, VARY, grid=GRID, scheduler=address, timeout=300, progress=sabotage)
    assert lost and result.complete and same(result, expected)


def test_a_scheduler_that_does_not_answer(co2, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, pytest.raises(symstab.InputError, match="no Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        symstab.stability_map(co2, VARY, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")
