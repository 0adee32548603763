"""Writes spline_{1,2,3}d.csv: SciPy's smoothing spline through the basis references' knots."""

from pathlib import Path

import numpy as np
from scipy.interpolate import RBFInterpolator

HERE = Path(__file__).parent
RHO = 1e-3
# SciPy's kernel for each dimension, and the factor that makes it the Green's function of J.
KERNELS = {
    1: ("cubic", 1 / 12),
    2: ("thin_plate_spline", 1 / (8 * np.pi)),
    3: ("linear", 1 / (8 * np.pi)),
}

for d, (kernel, factor) in KERNELS.items():
    sites = np.loadtxt(HERE / f"basis_{d}d_knots.csv", delimiter=",", skiprows=1, ndmin=2)
    points = np.loadtxt(HERE / f"basis_{d}d_values.csv", delimiter=",", skiprows=1)[:, :d]
    values = np.sin(5 * sites.sum(axis=1)) + 0.3 * np.cos(1000 * sites[:, 0])
    spline = RBFInterpolator(sites, values, kernel=kernel, degree=1, smoothing=RHO / factor)
    np.savetxt(HERE / f"spline_{d}d.csv", spline(points), "%.15g", header="value", comments="")
