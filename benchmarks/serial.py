"""Measures the share of the default fit's CPU time that is outside parallel loops.

Each thread's own clock is read as it enters and leaves a loop. "Outside" is all the rest of the
process's user and system time: loading, reading the table, writing the model and freeing memory.
"Waking" is what OpenMP takes to start and stop the loops. It needs Linux and a build by GCC.
"""

import argparse
import os
import resource
import subprocess
import tempfile
from pathlib import Path

from program import BUILT
from speed import scattered

CLOCK = BUILT.parents[1] / "lib/libmrts_loop_clock.so"


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(program: Path, table: Path, threads: int, clock: Path) -> str:
    command = [program, "fit", table, "-o", table.with_name("model"), f"--threads={threads}"]
    # A thread that spun between loops would count as work outside them.
    environment = {**os.environ, "LD_PRELOAD": str(clock), "OMP_WAIT_POLICY": "passive"}
    before = children_seconds()
    done = subprocess.run(
        list(map(str, command)), env=environment, capture_output=True, text=True, check=True
    )
    total = children_seconds() - before
    bodies, loops = map(float, done.stderr.splitlines()[-1].split())
    return f"{total:.2f} | {(total - loops) / total:.1%} | {(loops - bodies) / total:.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="?", type=int, default=1_000_000, help="scattered ones")
    parser.add_argument("--program", type=Path, default=BUILT, help="the mrts to measure")
    parser.add_argument("--beside", type=Path, help="another mrts, to run on the same rows")
    parser.add_argument("--threads", type=int, default=2, help="at least 2: one has no such loops")
    parser.add_argument("--rounds", type=int, default=3, help="how often to run each")
    parser.add_argument("--clock", type=Path, default=CLOCK, help="built from loop_clock.cpp")
    arguments = parser.parse_args()
    if not arguments.clock.exists():
        parser.error(f"there is no {arguments.clock}; build the target mrts_loop_clock")
    print("| build | CPU, s | outside | waking |\n" + "|---" * 4 + "|")
    with tempfile.TemporaryDirectory() as folder:
        table, _ = scattered(Path(folder), arguments.rows)
        builds = (("this", arguments.program), ("other", arguments.beside))
        for name, program in builds * arguments.rounds:
            if program:
                cells = measure(program, table, arguments.threads, arguments.clock.resolve())
                print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
