"""Simulated Matérn fields, and the tables that hold them."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

Array = NDArray[np.float64]


def matern(distances: Array, smoothness: float, length: float) -> Array:
    x = np.sqrt(2 * smoothness) * distances / length
    polynomial = 1 + (smoothness > 1) * x + (smoothness > 2) * x**2 / 3
    return np.asarray(polynomial * np.exp(-x))


def exact_field(
    sites: Array, smoothness: float, length: float, random: np.random.Generator
) -> Array:
    covariance = matern(cdist(sites, sites), smoothness, length) + 1e-10 * np.eye(len(sites))
    return np.asarray(np.linalg.cholesky(covariance) @ random.normal(size=len(sites)))


def spectral_field(
    sites: Array, smoothness: float, length: float, random: np.random.Generator
) -> Array:
    """A field of unit variance at any number of sites, as a sum of random waves."""
    waves = 1000
    speeds = np.sqrt(2 * smoothness / random.chisquare(2 * smoothness, waves)) / length
    frequencies = speeds * random.normal(size=(sites.shape[1], waves))
    phases = random.uniform(0, 2 * np.pi, waves)
    blocks = np.array_split(sites, 1 + len(sites) // 2000)
    sums = [np.cos(block @ frequencies + phases, dtype=np.float32).sum(axis=1) for block in blocks]
    return np.asarray(np.sqrt(2 / waves) * np.concatenate(sums), np.float64)


def write(path: Path, names: list[str], *columns: Array) -> Path:
    np.savetxt(path, np.column_stack(columns), "%.10g", ",", header=",".join(names), comments="")
    return path
