"""What a GPU leaves to the host, by the emulator's report, beside a build on one CPU thread.

The job is a default fit to scattered rows of an exponential field under noise, and a map from it.
The emulator takes minutes over the kernels. That time is left out, and says nothing of a GPU's.
"""

import argparse
import json
import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from fields import spectral_field
from program import BUILT, run
from speed import HOLE

COUNTS = ("launches", "allocations", "synchronisations")


def emulated(folder: Path, *arguments: object) -> Any:
    os.environ["MRTS_EMULATOR_REPORT"] = str(folder / "report.json")
    run(*arguments, "--device", "cuda", program=BUILT.with_name("mrts-emulated"))
    return json.loads((folder / "report.json").read_text())


def describe(report: Any, seconds: float) -> list[str]:
    host = report["host_seconds"]
    sizes = [f"{report[key] / 2**20:.0f}" for key in ("bytes_up", "bytes_down", "peak_bytes")]
    wide = report["threads_in_wide_launches"] / report["threads"]
    times = [f"{seconds:.2f}", f"{host:.2f}", f"1/{seconds / host:.1f}"]
    return [*times, *(str(report[key]) for key in COUNTS), *sizes, f"{wide:.1%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--grid", default="1000x1000")
    parser.add_argument("--hole", action="store_true", help="leave a disc without rows")
    parser.add_argument("--beside", type=Path, default=BUILT, help="the mrts for the CPU")
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.rows)
    sites = random.random((arguments.rows, 2))
    values = spectral_field(sites, 0.5, 0.1, random) + 0.3 * random.normal(size=len(sites))
    is_kept = np.pi * np.sum((sites - 0.5) ** 2, axis=1) >= (HOLE if arguments.hole else 0)

    header = ["job", "CPU, s", "host, s", "share", *COUNTS, "MiB up", "down", "peak", "wide"]
    print("| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.save(folder / "rows.npy", np.column_stack([sites, values])[is_kept])

        def jobs(model: Path) -> dict[str, list[object]]:
            grid = ["--grid", arguments.grid, "-o", folder / "map.npy"]
            return {
                "fit": ["fit", folder / "rows.npy", "--coords", "1,2", "-o", model, "--threads", 1],
                "grid": ["predict", model, *grid, "--threads", 1],
            }

        for job, on_cpu in jobs(folder / "cpu.mrts").items():
            seconds = run(*on_cpu, "--device", "cpu", program=arguments.beside).seconds
            report = emulated(folder, *jobs(folder / "gpu.mrts")[job])
            print("| " + " | ".join([job, *describe(report, seconds)]) + " |", flush=True)


if __name__ == "__main__":
    main()
