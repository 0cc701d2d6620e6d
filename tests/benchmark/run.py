"""symstab beside what a user would otherwise run: `python tests/benchmark/run.py [PART ...]`. For Linux.

Every timed run is a new process, so no cache carries over. The output is Markdown.
"""

import contextlib
import json
import math
import statistics
import subprocess
import sys
import time
from pathlib import Path

import psutil

ROOT = Path(__file__).parents[2]
MODELS = ROOT / "tests" / "models"
CO2 = "derivations/co2_biomass/model.toml"
SYMSTAB = str(Path(sys.executable).with_name("symstab"))
CAP = 60


def measured(*command, cap=900):
    """Wall seconds, the peak of resident megabytes summed over the process and its children, and the output."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen([*map(str, command)], cwd=ROOT, stdout=subprocess.PIPE, text=True)
    while True:
        with contextlib.suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
        with contextlib.suppress(subprocess.TimeoutExpired):
            output = process.communicate(timeout=0.1)[0]
            assert process.returncode == 0, command
            return time.perf_counter() - start, peak / 2**20, output
        if time.perf_counter() - start > cap:
            process.kill()
            process.communicate()
            return cap, peak / 2**20, ""


def job(*words, cap=900):
    _, megabytes, output = measured(sys.executable, Path(__file__).with_name("jobs.py"), *words, cap=cap + 3)
    return (json.loads(output) if output else {"seconds": cap}) | {"megabytes": megabytes}


def row(*cells):
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) and c < 999 else str(c) for c in cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def symbolic():
    expected = json.loads((MODELS / "expected.json").read_text())
    names = [n for n, e in expected.items() if e["rational"] and not n.startswith("hard_") and not e.get("conserved")]
    header("model", "SymPy, s", "symstab, s", "ratio", "with proofs and checks, s", "MB", "SymPy's equilibria")
    ratios, full_ratios = [], []
    for path in [ROOT / CO2, *(MODELS / name for name in names)]:
        theirs, ours, full = job("sympy", path, cap=CAP), job("derive", path), job("prove", path)
        seconds = min(theirs["seconds"], CAP)
        ratios.append(seconds / ours["seconds"])
        full_ratios.append(seconds / full["seconds"])
        lost = sum(not any(_same(p, q) for q in theirs.get("points", [])) for p in full["points"])
        verdict = (
            "no answer" if "points" not in theirs else f"{lost} of {len(full['points'])} lost" if lost else "agree"
        )
        name = path.parent.name if path.stem == "model" else path.stem
        row(
            name, float(seconds), ours["seconds"], round(ratios[-1]), full["seconds"], round(full["megabytes"]), verdict
        )
    means = [statistics.geometric_mean(found) for found in (ratios, full_ratios)]
    print(f"\nGeometric mean of {len(ratios)} ratios: {means[0]:.1f}; with proofs and checks, {means[1]:.1f}.")


def _same(first, second):
    return all(math.isclose(a, b, rel_tol=1e-8, abs_tol=1e-15) for a, b in zip(first, second, strict=True))


def commands():
    def median(runs, *command):
        return [
            statistics.median(values) for values in zip(*(measured(*command)[:2] for _ in range(runs)), strict=True)
        ]

    header("command", "seconds", "times `import sympy`", "MB")
    unit, megabytes = median(9, sys.executable, "-c", "import sympy")
    row('`python -c "import sympy"`', unit, 1, round(megabytes))
    report = (3, "report", CO2, "-o", "report.html")
    for runs, *words in [(9, "--help"), (5, "analyze", CO2), report, (1, "verify", "derivations")]:
        seconds, megabytes = median(runs, SYMSTAB, *words)
        row(f"`symstab {' '.join(words)}`", seconds, seconds / unit, round(megabytes))
    (ROOT / "report.html").unlink()


def maps():
    pairs = [(job("scipy_map", 200), job("symstab_map", 200)) for _ in range(3)]
    theirs, ours = (sorted(runs, key=lambda found: found["seconds"])[1] for runs in zip(*pairs, strict=True))
    large = job("symstab_map", 2000)
    assert ours["coexistence"] == theirs["coexistence"], (ours, theirs)
    header("stability map", "seconds", "MB")
    for name, found in [("200 x 200, SciPy", theirs), ("200 x 200, symstab", ours), ("2000 x 2000, symstab", large)]:
        row(name, found["seconds"], round(found["megabytes"]))
    print(f"\nRatio {theirs['seconds'] / ours['seconds']:.1f}. Both find E* in {ours['coexistence']} of the cells.")


def again():
    inside, outside = (1000 * job("again", timeout)["seconds"] for timeout in ("inf", 60))
    print(f"\nThe CO2 model at new numbers: {inside:.1f} ms in process, {outside:.1f} ms through the worker.")


def growth():
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 2.8), layout="constrained")
    times, memory = figure.subplots(1, 2)
    header("model", "states", "numbers in the answer", "seconds", "MB")
    for name, sizes, marker in [("chain", [3, 5, 8, 12, 16, 20, 25, 30], "o-"), ("competition", range(2, 9), "s--")]:
        runs = [job(name, size) for size in sizes]
        for size, found in zip(sizes, runs, strict=True):
            row(name, size, found["answer"], found["seconds"], round(found["megabytes"]))
        answers = [found["answer"] for found in runs]
        times.loglog(answers, [found["seconds"] for found in runs], marker, color="black", label=name, markersize=4)
        memory.semilogx(answers, [found["megabytes"] for found in runs], marker, color="black", markersize=4)
    times.axline((10, 0.005), (100, 0.05), color="gray", linestyle=":", label="proportional")
    times.set(xlabel="equilibria × states", ylabel="seconds")
    memory.set(xlabel="equilibria × states", ylabel="peak MB", ylim=(0, 200))
    times.legend(frameon=False)
    figure.savefig(ROOT / "docs" / "growth.png", dpi=120)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (commands, again, maps, growth, symbolic)}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
