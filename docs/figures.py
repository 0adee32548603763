"""Draws the pictures of docs/paper.md from the release build: python docs/figures.py."""

import io
import subprocess
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

HERE = Path(__file__).parent
PROGRAMS = HERE.parent / "build/release/bin"


def table(program: str, *arguments: str, stdin: str | None = None) -> Any:
    command = [str(PROGRAMS / program), *arguments]
    text = subprocess.run(command, input=stdin, capture_output=True, text=True, check=True).stdout
    return pd.read_csv(io.StringIO(text))


def basis_functions() -> None:
    sites = np.arange(1, 51) / 50
    f = table("mrts", "basis", "-", "-k", "50", stdin="\n".join(["x", *map(str, sites)]))
    figure, axes = plt.subplots(2, 5, figsize=(10, 3.2), sharex=True, layout="constrained")
    for panel, k in zip(axes.flat, [2, 3, 4, 5, 6, 8, 12, 20, 35, 50], strict=True):
        panel.plot(sites, f[f"f{k}"], linewidth=1)
        panel.set(title=f"$f_{{{k}}}$", yticks=[])
    figure.savefig(HERE / "images/basis-1d.png", dpi=90)


def deformed_covariance() -> None:
    rows = table("mrts-paper", "deformed")
    figure, axes = plt.subplots(1, 4, figsize=(10, 2.7), sharey=True, layout="constrained")
    cases = [(8, "true"), (8, "approximation"), (15, "approximation"), (30, "approximation")]
    for panel, (k, column) in zip(axes, cases, strict=True):
        part = rows[rows.k == k]
        values = part.pivot(index="s", columns="s_star", values=column)
        image = panel.imshow(values, origin="lower", extent=(0, 1, 0, 1), vmin=0, vmax=1)
        panel.set_title("true" if column == "true" else f"K = {k}, ISE {part.ise.iloc[0]:.1e}")
    figure.colorbar(image, ax=axes)
    figure.savefig(HERE / "images/deformed.png", dpi=90)


def sweeps() -> None:
    rows = table("mrts-paper", "ise-1d").set_index("basis")
    figure, axes = plt.subplots(1, 2, figsize=(8, 2.8), layout="constrained")
    for panel, name in zip(axes, ["radius", "shift"], strict=True):
        panel.plot(rows.parameter[name], rows.ise[name], label="bisquare")
        panel.axhline(rows.ise["proposed"], color="0.4", linestyle="--", label="proposed, K = 6")
        panel.set(xlabel=name, ylabel="ISE")
    axes[0].legend()
    figure.savefig(HERE / "images/sweeps.png", dpi=90)


if __name__ == "__main__":
    basis_functions()
    deformed_covariance()
    sweeps()
