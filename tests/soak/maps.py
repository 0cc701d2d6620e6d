"""Stability maps of the reference models against `analyze` at random cells: python tests/soak/maps.py COUNT."""

import random
import sys
from collections import Counter
from pathlib import Path

import sympy as sp

import symstab

MODELS = sorted((Path(__file__).parent.parent / "models").glob("*.toml"))


def disagreements(path, seed, cells=10, grid=40):
    """Two random parameters vary from a tenth of their values to four times. Yields what `analyze` contradicts."""
    model, chance = symstab.load(path), random.Random(seed)
    usable = [name for name, value in model.values.items() if value.is_Rational and value]
    if len(usable) < 2:
        return
    vary = {p: sorted([model.values[p] / sp.S(10), 4 * model.values[p]]) for p in chance.sample(usable, 2)}
    result = symstab.stability_map(model, vary, grid=grid, timeout=120)
    for _ in range(cells):
        i, j = chance.randrange(grid), chance.randrange(grid)
        values = {result.x.parameter: result.x.exact(i), result.y.parameter: result.y.exact(j)}
        regime = result.regimes[result.cells[j, i]]
        try:
            exact = symstab.analyze(result.model.with_values(values), only="numeric").numeric
        except symstab.InputError:
            if regime.remark != "outside the assumptions":
                yield values, regime, "inadmissible"
            continue
        expected = Counter((e.name, str(e.stability)) for e in exact.equilibria)
        decided = Counter(pair for pair in regime.equilibria if pair[1] != "undecided")
        if exact.complete and (decided - expected or len(regime.equilibria) != expected.total()):
            yield values, regime, expected


if __name__ == "__main__":
    failures = 0
    for seed in range(int(sys.argv[1])):
        path = MODELS[seed % len(MODELS)]
        for failure in disagreements(path, seed):
            failures += 1
            print(path.stem, seed, *failure, flush=True)
    sys.exit(f"{failures} disagreements" if failures else 0)
