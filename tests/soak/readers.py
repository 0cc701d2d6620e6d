"""Fuzz every reader: `python tests/soak/readers.py COUNT [SEED]`.

Each input is a damaged sample, or words of the format in random order. It must give an `InputError`, or a model that
`convert` and `load` give back unchanged.
"""

import random
import re
import sys
import time
from pathlib import Path

from symstab import formats
from symstab.errors import InputError
from symstab.formats.csv import parse_table
from symstab.formats.decoding import decode
from symstab.formats.writing import model_file

SAMPLES = Path(__file__).parent.parent / "formats" / "samples"
COMMON = "x y B a k1 t e pi 0 1 2 0.5 1e-5 9^9 1e999 + - - * / ^ ( ( ) ) , = < >= . _ ' | exp( log( sqrt( max( β ² −"
WORDS = {
    ".toml": 'ifelse( abs( floor( sign( tan( asin( and or not true != " [ ] { } [assume] [cases.A] real of nan '
    "1979-05-27",
    ".txt": "dx/dt x' -> <-> ; : [ ] √ sin f(u)= x(0)= x(t) ẋ ₁ ½ ∈ where real parameters # 0,5 ifelse( not and",
    ".tex": r"\frac \dot { } { } $ & \\ \left \right \beta \quad \sqrt [ ] \begin{cases} \end{cases} "
    r"\text \bar \over \def",
    ".ode": "par init aux number x'= heav( if( then( else( sum( of( shift( i' mod( atan2( not( [j] [1..2] % ! & @ \\",
    ".csv": '; ; " \t 1,5 1.234,5 sep= ×10^ #',
    ".xml": "<apply> </apply> <plus/> <minus/> <root/> <log/> <lt/> <not/> <xor/> <pi/> <ci>B</ci> <ci>world</ci> "
    "<ci>growth</ci> <cn>0</cn> <infinity/> <piecewise/> <true/> <factorial/> <max/> <rem/> "
    "false true NaN -1 0 B C world",
}
STARTS = {
    ".toml": '[equations]\nx = "{}"',
    ".txt": "dx/dt = {}",
    ".tex": r"\[ \dot x = {} \]",
    ".ode": "par a=2\nx'={}",
}


def formula(rng, depth=4):
    """One that is well formed in every typed format."""
    if depth == 0 or rng.random() < 0.2:
        return rng.choice(["x", "x", "a", "0", "1", "2", "0.5", "(-1)", "pi"])
    shapes = ["({}+{})", "({}-{})", "{}*{}", "({}/{})", "({})^({})", "max({},{})", "min({},{})"]
    shapes += [f"{name}({{}})" for name in ("exp", "log", "sqrt", "abs", "sign", "floor", "tan", "asin", "tanh")]
    return rng.choice(shapes).format(formula(rng, depth - 1), formula(rng, depth - 1))


def damaged(rng, suffix):
    words = WORDS[suffix].split(" ") + ([] if suffix == ".xml" else [*COMMON.split(), " ", "\n"])
    if suffix in STARTS and (draw := rng.random()) < 0.4:
        soup = rng.choice(["", " "]).join(rng.choices(words, k=rng.randint(1, 7)))
        return STARTS[suffix].format(soup if draw < 0.25 else formula(rng))
    sample = rng.choice(sorted(SAMPLES.glob(f"*{suffix}"))).read_text(encoding="utf-8")
    parts = re.findall(r"<ci>.*?</ci>|<\w+/>|\\?\w+|\s+|." if suffix == ".xml" else r"\\?\w+|\s+|.", sample)
    for _ in range(rng.randint(1, 3)):
        k = rng.randrange(len(parts))
        parts[k : k + rng.choice([0, 1, 1, 4])] = rng.choice([[], [rng.choice(words)], [rng.choice(parts)]])
    return "".join(parts)


def is_read(text, suffix):
    try:
        text = decode(text.encode())[0]
        if suffix == ".csv":
            return bool(parse_table(text).rows)
        model = formats.read(text, Path(f"fuzzed{suffix}"))
    except InputError:
        return False
    assert formats.read(model_file(model), Path("converted.toml")) == model
    return True


def run(count, seed=0):
    """How many inputs were read, and those that went wrong."""
    read, faults = 0, []
    for k in range(count):
        suffix = list(WORDS)[k % len(WORDS)]
        text = damaged(random.Random(f"{seed} {k}"), suffix)
        try:
            read += is_read(text, suffix)
        except Exception as error:
            faults.append((k, suffix, repr(error), text))
    return read, faults


if __name__ == "__main__":
    count, found = run(*map(int, sys.argv[1:]))
    for fault in found:
        print(*fault[:3], repr(fault[3][:150]))
    print(f"{count} read, {len(found)} faults, {time.process_time():.0f} s")
    sys.exit(bool(found))
