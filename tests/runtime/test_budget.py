import math
import os
import queue
import subprocess
import sys
import time

import pytest
import sympy as sp
from flint import fmpz

from symstab import InputError
from symstab.errors import OutOfBudget
from symstab.model import parser
from symstab.runtime.budget import Budget

HARD_TO_FACTOR = fmpz(2**521 - 1) * fmpz(2**607 - 1)


def test_a_call_inside_flint_is_stopped_and_its_process_ends():
    budget = Budget(60)
    worker = budget.run("start", os.getpid)
    with pytest.raises(OutOfBudget, match="time"):
        budget.run("factor", fmpz.factor, HARD_TO_FACTOR, share=0.005)
    assert budget.ran_out
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(worker, 0)
    assert budget.run("next", math.factorial, 5) == 120


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the memory limit")
@pytest.mark.parametrize("work", [(bytearray, 2**31), (pow, fmpz(3), 2**34)])
def test_memory_is_capped(work):
    budget = Budget(60, gigabytes=1)
    assert budget.attempt("grow", *work) is None
    assert "memory" in budget.unfinished[0]


def test_an_error_crosses_back_whole():
    with pytest.raises(InputError, match="ends too early"):
        Budget().run("parse", parser.expression, "x +")


def test_unevaluated_forms_and_unspecified_functions_cross():
    x = sp.Symbol("x")
    sent = [sp.Add(x, x, evaluate=False), sp.Function("f")(x).diff(x)]
    assert Budget().run("copy", list, sent) == sent


@pytest.mark.parametrize("seconds", [0, -1, math.nan])
def test_a_senseless_timeout_is_refused(seconds):
    with pytest.raises(InputError, match="timeout"):
        Budget(seconds)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import multiprocessing, symstab\n"
        "multiprocessing.set_start_method('spawn')\n"
        "print(symstab.analyze(symstab.Model({'x': '2 - x'})).numeric['E*'].point['x'])\n"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout == "2.0\n"


def test_work_beside_the_main_job_has_another_process_and_reports_back():
    budget = Budget(60)
    with budget.beside(
        lambda own: (own.run("pid", os.getpid), own.attempt("sleep", time.sleep, 9, share=1e-4))
    ) as wait:
        assert budget.run("pid", os.getpid) != wait()[0]
    assert budget.unfinished == ["sleep: the time ran out"] and budget.ran_out


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_an_interrupt_ends_the_work_beside_too():
    started = queue.Queue()

    def work(own):
        started.put(own.run("pid", os.getpid))
        own.run("factor", fmpz.factor, HARD_TO_FACTOR)

    with pytest.raises(KeyboardInterrupt), Budget(3600).beside(work):
        worker = started.get()
        time.sleep(0.5)
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)
