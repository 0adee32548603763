"""Time and peak memory of the command line on large jobs, and the plot of docs/performance.md.

Usage: python benchmarks/scale.py [PLOT.png]. It takes a few minutes and 5 GiB.
"""

import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import program
from numpy.typing import NDArray

RANDOM = np.random.default_rng(1)


def run(label: str, *arguments: object) -> str:
    """Runs mrts, prints a row of the table, and returns its output."""
    done = program.run(*arguments)
    print(f"| {label} | {done.seconds:.2f} s | {done.gibibytes:.2f} GiB |", flush=True)
    return done.output


def clustered(count: int) -> NDArray[np.float64]:
    cluster = np.arange(count) % 20
    widths = 0.1 * 0.01 ** (cluster / 20)
    return RANDOM.random((20, 2))[cluster] + widths[:, None] * RANDOM.normal(size=(count, 2))


def basis(folder: Path, label: str, sites: NDArray[np.float64], k: int, solver: str) -> float:
    """Builds the basis, writes it at every site, and returns the seconds for the building."""
    np.save(folder / "sites.npy", sites)
    summary: dict[str, Any] = json.loads(
        run(
            f"basis, {label}, K = {k}, {solver}",
            *("basis", folder / "sites.npy", "-k", k, "--solver", solver),
            *("-o", folder / "f.npy", "--json"),
        )
    )
    assert summary["residual"] < 2e-8, summary
    return float(sum(summary["seconds"].values()))


def fit(folder: Path, count: int) -> None:
    sites = RANDOM.random((count, 2))
    values = np.sin(9 * sites[:, 0]) * np.cos(7 * sites[:, 1]) + RANDOM.normal(size=count)
    table = np.column_stack([sites, values])
    np.savetxt(folder / "data.csv", table, "%.8f", ",", header="x,y,value", comments="")
    options = ("--method", "ml", "-k", 200, "-o", folder / "model")
    run(f"fit, {count:,} rows of CSV, K = 200", "fit", folder / "data.csv", *options)


def main() -> None:
    sizes = {
        "dense": [1000, 2000, 4000],
        "lanczos": [1000, 3000, 10_000, 30_000],
        "hierarchical": [1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000],
    }
    figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for solver, counts in sizes.items():
            seconds = [
                basis(folder, f"{m:,} knots", RANDOM.random((m, 2)), 100, solver) for m in counts
            ]
            axes.loglog(counts, seconds, "o-", label=solver)
        basis(folder, "300,000 clustered knots", clustered(300_000), 60, "auto")
        fit(folder, 1_000_000)
        fit(folder, 10_000_000)
        grid = ("--grid", "2000x2000", "-o", folder / "field.csv")
        run("predict, 2000 × 2000 grid to CSV", "predict", folder / "model", *grid)
    axes.set(xlabel="knots", ylabel="seconds", title="100 basis functions in two dimensions")
    axes.grid(alpha=0.3)
    axes.legend()
    if len(sys.argv) > 1:
        figure.savefig(sys.argv[1], dpi=110)


if __name__ == "__main__":
    main()
