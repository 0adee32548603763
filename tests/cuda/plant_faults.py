"""Plants one fault at a time in a copy of the sources, and checks that the tests catch it.

    python tests/cuda/plant_faults.py [WORD ...]

With words, it plants only the faults whose names hold one of them. The copy and its build stay in
build/faults, and ccache fills that from the release build, so a fault costs about one compilation.
"""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COPY = ROOT / "build/faults"
# The settings of scripts/test, without which ccache would not know the release build's objects.
ENVIRONMENT = {"CUDAARCHS": "80", "CCACHE_IGNOREOPTIONS": "-Werror", "CCACHE_NOHASHDIR": "1"}

EMULATED = "mrts-emulated-tests"
PTX = "mrts-ptx-tests"


@dataclass(frozen=True)
class Fault:
    name: str
    file: str  # Under src. It may be a header.
    right: str  # It must occur once.
    wrong: str
    tests: str = "*Check*"  # A filter for GoogleTest: the narrower, the quicker.
    program: str = EMULATED


FAULTS = [
    Fault(
        "a transposed stretch",
        "cuda/vecchia_kernels.cu",
        "return whitening.stretch(in_frame, j, c);",
        "double x = 0; for (Index e = 0; e < dimension(); ++e) "
        "x += whitening.stretch.matrix[e][c] * in_frame(j, e); return x;",
    ),
    Fault(
        "the last neighbour left out",
        "cuda/vecchia_kernels.cu",
        "j < term.size; ++j)\n      rest -=",
        "j + 1 < term.size; ++j)\n      rest -=",
    ),
    Fault(
        "one replicate for every group",
        "cuda/vecchia_kernels.cu",
        "(term.group.replicates) - pull",
        "(1) - pull",
    ),
    Fault("totals lost between launches", "cuda/vecchia_kernels.cu", "first == 0 ? 0 : 1", "0"),
    Fault(
        "the replicates of the first block of terms",
        "cuda/vecchia_kernels.cu",
        "multiples.row_block(first, count)",
        "multiples.row_block(0, count)",
        tests="FineScaleCheck.TheSameInBlocks/*",
    ),
    Fault(
        "the sites and errors of the first block of cells",
        "cuda/kriging.cu",
        "view().row_block(first, count), scales",
        "view().row_block(begin, count), scales",
        tests="KrigingCheck.*",
    ),
    Fault(
        "the errors of the first cell",
        "cuda/cell_systems.cu",
        "in_.errors(i, cell_)",
        "in_.errors(i, 0)",
        tests="KrigingCheck.*",
    ),
    Fault(
        "a kept copy read from its start",
        "cuda/resources.cpp",
        " + (static_cast<const char*>(host) - whole.data)",
        "",
        tests="*Check.*:Stages.*",
    ),
    Fault(
        "a term's own row not renumbered",
        "cuda/term_rows.cu",
        "(links.rows() - 1) * links.cols()",
        "(links.rows() - 2) * links.cols()",
        tests="SampleOfRows.*",
    ),
    Fault(
        "sums lost between blocks of rows",
        "cuda/ordered_sums.cpp",
        "first > 0, totals",
        "first > block, totals",
        tests="KrigingCheck.*",
    ),
    Fault(
        "a second half forgotten",
        "cuda/cell_tree.cuh",
        "if (is_in_first && is_in_second) ++forks;",
        "if (is_in_first && is_in_second) forks = 1;",
        tests="KrigingCheck.*",
    ),
    Fault(
        "normals counted from each stretch",
        "cuda/draws.cu",
        "(first + i) * in.values.rows",
        "i * in.values.rows",
        tests="KrigingCheck.*",
    ),
    Fault(
        "a stage that ends a round early",
        "cuda/maximin.cu",
        "widest >= in.state->least_gap)) return;",
        "widest >= 1.5 * in.state->least_gap)) return;",
        tests="*GeometryCheck.*",
    ),
    Fault(
        "the limits of the first block of searches",
        "cuda/forest.cu",
        "limits + first, count",
        "limits, count",
        tests="*GeometryCheck.*",
    ),
    Fault(
        "a column eliminated without a barrier",
        "cuda/cell_systems.cu",
        "eliminate(i, j);\n      __syncthreads();",
        "eliminate(i, j);",
        tests="KrigingCheck.RepeatedSites*",
        program=PTX,
    ),
    Fault(
        "a rival overwritten while lanes may read it",
        "cuda/maximin.cu",
        "    lanes::meet();\n",
        "",
        tests="PlaneGeometryCheck.OrdersOfFew*",
        program=PTX,
    ),
    Fault(
        "a box's later parts left out of the sums",
        "cuda/device_sums.cu",
        "part < box.end_part",
        "part < box.first_part + 1",
        tests="StoredSumsCheck*",
    ),
    Fault(
        "a tile read before it is shared",
        "cuda/kernels.cu",
        "tile.share(cols, others);\n  __syncthreads();",
        "tile.share(cols, others);",
        tests="CrossCheck.Phi/*",
        program=PTX,
    ),
]


def run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=COPY,
        env=ENVIRONMENT | dict(os.environ),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        check=False,
    )


def require(result: subprocess.CompletedProcess[str], problem: str) -> None:
    if result.returncode != 0:
        sys.exit(f"{result.stdout[-3000:]}\n{problem}")


def update_copy() -> None:
    """Leaves alone the files that are the same, so that they are not built again."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        source, copy = ROOT / name, COPY / name
        if source.is_file() and not (copy.exists() and copy.read_bytes() == source.read_bytes()):
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(source.read_bytes())
    if not (COPY / "build/release/CTestTestfile.cmake").exists():
        require(run("cmake", "--preset", "release"), "The copy cannot be configured.")


def build_and_test(program: str, tests: str) -> subprocess.CompletedProcess[str]:
    require(run("cmake", "--build", "build/release", "--target", program), "It does not compile.")
    path = COPY / "build/release/bin" / program
    # A fault may also keep a loop from ending.
    return run("timeout", "120", path, f"--gtest_filter={tests}", "--gtest_fail_fast")


def catcher(fault: Fault) -> str | None:
    """The test that fails with the fault planted, and what the emulator said, if anything."""
    path = COPY / "src" / fault.file
    text = path.read_text()
    path.write_text(text.replace(fault.right, fault.wrong))
    try:
        result = build_and_test(fault.program, fault.tests)
    finally:
        path.write_text(text)
    if result.returncode == 0:
        return None
    failed = re.findall(r"\[ +FAILED +\] ([^ ,]*)", result.stdout)
    crashed = re.findall(r"\[ RUN +\] (.*)", result.stdout)[-1:]
    return ": ".join((failed[:1] or crashed) + re.findall(r"CUDA emulator: (.*)", result.stdout))


def main(words: list[str]) -> int:
    faults = [fault for fault in FAULTS if not words or any(w in fault.name for w in words)]
    if not faults:
        sys.exit("No fault has such a name.")
    for fault in faults:
        if (count := (ROOT / "src" / fault.file).read_text().count(fault.right)) != 1:
            sys.exit(f"{fault.name}: {fault.file} has {fault.right!r} {count} times, not once.")
    update_copy()
    for program, tests in sorted({(fault.program, fault.tests) for fault in faults}):
        require(build_and_test(program, tests), f"{tests} fails with no fault planted.")
    missed = 0
    for fault in faults:
        test = catcher(fault)
        missed += test is None
        print(f"MISSED: {fault.name}" if test is None else f"caught: {fault.name}, by {test}")
        sys.stdout.flush()
    return missed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
