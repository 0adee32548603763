"""Plants one fault at a time in a copy of a kernel, and checks that the cross-checks catch it.

Run it after the release build, from anywhere. It changes nothing in the tree, and is too slow for
every change: each fault costs a compilation.
"""

import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]
BUILD = ROOT / "build/release"
FAULTS = [
    ("a transposed stretch", "vecchia_kernels.cu", "stretch[c][e]", "stretch[e][c]"),
    (
        "the last neighbour left out",
        "vecchia_kernels.cu",
        "j < term.size; ++j)\n      rest -=",
        "j + 1 < term.size; ++j)\n      rest -=",
    ),
    (
        "one replicate for every group",
        "vecchia_kernels.cu",
        "(term.group.replicates) - pull",
        "(1) - pull",
    ),
    ("totals lost between launches", "vecchia_kernels.cu", "first == 0 ? 0 : 1", "0"),
    ("the errors of the first cell", "kriging.cu", "cells.errors(cell, j)", "cells.errors(0, j)"),
    (
        "weights shared between threads",
        "kriging.cu",
        "count(cell);\n  const Slots weights = slots_of(targets.weights, target)",
        "count(cell);\n  const Slots weights = slots_of(targets.weights, target % kWarp)",
    ),
]


def run(command):
    return subprocess.run(command, cwd=BUILD, capture_output=True, text=True, check=True).stdout


def is_caught(file, right, wrong, commands, folder):
    source = ROOT / "src/cuda" / file
    text = source.read_text()
    assert text.count(right) == 1, f"{file} no longer has one {right!r}"
    (folder / file).write_text(text.replace(right, wrong))

    # The source is compiled by itself, or as part of a unit that includes it.
    candidates = [c for c in commands if "-c" in c and "mrts_emulator.dir" in " ".join(c)]
    compiling = next((c for c in candidates if str(source) in c), candidates[0])
    if (unit := Path(compiling[-1])) != source:
        (folder / unit.name).write_text(unit.read_text().replace(str(source), str(folder / file)))
    built = compiling[compiling.index("-o") + 1]
    linking = commands[-1][commands[-1].index("&&") + 1 :]
    linking = linking[: linking.index("&&")]
    swaps = {
        str(unit): str(folder / unit.name),
        built: str(folder / "fault.o"),
        built + ".d": str(folder / "fault.d"),
        "bin/mrts-emulated-tests": str(folder / "tests"),
    }
    for command in (compiling, linking):
        run([swaps.get(word, word) for word in command])
    tests = [folder / "tests", "--gtest_filter=FineScaleCheck.*", "--gtest_fail_fast"]
    return subprocess.run(tests, capture_output=True, check=False).returncode != 0


def main():
    lines = run(["ninja", "-t", "commands", "mrts-emulated-tests"]).splitlines()
    commands = [shlex.split(line) for line in lines]
    run(["bin/mrts-emulated-tests", "--gtest_filter=FineScaleCheck.*"])
    missed = 0
    for name, *fault in FAULTS:
        with tempfile.TemporaryDirectory() as folder:
            caught = is_caught(*fault, commands, Path(folder))
        print(f"{'caught' if caught else 'MISSED'}: {name}", flush=True)
        missed += not caught
    return missed


if __name__ == "__main__":
    sys.exit(main())
