"""Ctrl-C. A background job ignores SIGINT and passes that on, so each child first takes the signal back."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")

PATIENCE = 120
"""Seconds after which a test fails rather than hangs."""

FOREGROUND = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
BACKGROUND = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\n"

SLOW = """
import time, symstab, symstab.cli
from symstab.runtime.budget import Budget

symstab.analyze = lambda model, progress, **_: Budget(progress=progress).run("a [slow] step", time.sleep, 50)
symstab.cli.main()
"""

WHILE_LOADING = """
import runpy, sys, time

def plainly():
    signal.raise_signal(signal.SIGINT)

def as_another_error():
    try:
        plainly()
    except KeyboardInterrupt:
        raise ImportError("the library could not load") from None

def in_a_finalizer():
    type("Finalized", (), dict(__del__=lambda self: plainly()))()
    time.sleep(1)

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {how}()

sys.meta_path.insert(0, Finder())
runpy.run_module("symstab", run_name="__main__")
"""


@pytest.fixture
def decay(tmp_path):
    path = tmp_path / "decay.toml"
    path.write_text('equations = { x = "-x" }')
    return str(path)


def convert(code, path):
    return subprocess.run([sys.executable, "-c", code, "convert", path], capture_output=True, timeout=PATIENCE)


@pytest.mark.parametrize("how", ["plainly", "as_another_error", "in_a_finalizer"])
@pytest.mark.parametrize("module", ["symstab.runtime.worker", "typer", "sympy"])
def test_ctrl_c_while_libraries_load(decay, module, how):
    child = convert(FOREGROUND + WHILE_LOADING.format(module=module, how=how), decay)
    assert (child.returncode, child.stdout, child.stderr.strip()) == (130, b"", b"")


def test_a_background_job_goes_on(decay):
    child = convert(BACKGROUND + WHILE_LOADING.format(module="typer", how="plainly"), decay)
    assert child.returncode == 0
    assert b'x = "-x"' in child.stdout


def read_until(screen, wanted):
    """What the terminal shows until `wanted` is there, it is closed, or patience ends."""
    shown, end = b"", time.monotonic() + PATIENCE
    while wanted not in shown and select.select([screen], [], [], max(0, end - time.monotonic()))[0]:
        try:
            more = os.read(screen, 4096)
        except OSError:  # Linux reports a closed terminal so.
            break
        if not more or time.monotonic() > end:
            break
        shown += more
    return shown


def test_progress_shows_on_a_terminal_and_ctrl_c_stops_cleanly(decay):
    screen, terminal = os.openpty()
    command = [sys.executable, "-c", FOREGROUND + SLOW, "analyze", decay]
    environment = {"TERM": "xterm", "COLUMNS": "80", "PATH": os.environ["PATH"]}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment, process_group=0) as child:
        os.close(terminal)
        try:
            assert b"a [slow] step" in read_until(screen, b"a [slow] step")
            os.killpg(child.pid, signal.SIGINT)
            shown = read_until(screen, b"Traceback")
            assert b"Traceback" not in shown
            assert b"\x1b[?25h" in shown  # The cursor is back.
            assert child.communicate(timeout=PATIENCE)[0] == b""
            assert child.returncode == 130
            with pytest.raises(ProcessLookupError):  # The worker is gone too.
                os.killpg(child.pid, 0)
        finally:
            os.close(screen)
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
