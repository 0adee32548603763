"""Variograms, kriging and the likelihood by textbook formulas, in the plane and in space."""

import re

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv


def terms_of(text):
    """The sill, model, range, numbers of anisotropy and kappa of each term."""
    for sill, model, inside in re.findall(r"(\S+) ([A-Z][a-z]{2})(?:\((.*?)\))?", text):
        inside, _, kappa = inside.partition(", kappa=")
        extent, *ellipse = [float(number) for number in inside.split(",")] if inside else [0]
        yield float(sill), model, extent, ellipse, float(kappa or 0.5)


def stretched(points, ellipse):
    """Along the main axis and the two across it, each over its ratio."""
    if not ellipse:
        return points
    *angles, second, third = ellipse if len(ellipse) == 5 else (ellipse[0], 0, 0, ellipse[1], 1)
    direction, dip, rotation = np.radians(angles)
    main = np.array([np.sin(direction) * np.cos(dip), np.cos(direction) * np.cos(dip), np.sin(dip)])
    left = np.array([-np.cos(direction), np.sin(direction), 0])
    across = np.cos(rotation) * left + np.sin(rotation) * np.cross(main, left)
    axes = np.array([main, across / second, np.cross(main, across) / third])
    return points @ axes[:, : points.shape[1]].T


def correlation(model, x, kappa):
    if model == "Exp":
        return np.exp(-x)
    if model == "Gau":
        return np.exp(-x * x)
    if model == "Sph":
        return np.where(x < 1, 1 - 1.5 * x + 0.5 * x**3, 0)
    apart = np.where(x > 0, x, 1)
    return np.where(x > 0, 2 * (apart / 2) ** kappa * kv(kappa, apart) / gamma(kappa), 1)


def covariance(text, a, b=None):
    """Without `b`, that of observations at `a`, which has the nugget."""
    total = np.zeros((len(a), len(a if b is None else b)))
    for sill, model, extent, ellipse, kappa in terms_of(text):
        if model != "Nug":
            distance = cdist(stretched(a, ellipse), stretched(a if b is None else b, ellipse))
            total += sill * correlation(model, distance / extent, kappa)
        elif b is None:
            total += sill * np.eye(len(a))
    return total


def simulate(text, sites, random, columns=None):
    shape = len(sites) if columns is None else (len(sites), columns)
    return np.linalg.cholesky(covariance(text, sites)) @ random.normal(size=shape)


def log_likelihood(sigma, values, trend):
    """Restricted: the coefficients of the columns of `trend` are integrated out."""
    precision = np.linalg.inv(sigma)
    information = trend.T @ precision @ trend
    residuals = values - trend @ np.linalg.solve(information, trend.T @ precision @ values)
    determinants = np.linalg.slogdet(sigma)[1] + np.linalg.slogdet(information)[1]
    freedom = len(values) - trend.shape[1]
    return -(freedom * np.log(2 * np.pi) + determinants + residuals @ precision @ residuals) / 2


def ordinary_kriging(text, sites, values, points):
    """The mean and the sd of the field."""
    factor = cho_factor(covariance(text, sites), overwrite_a=True)
    links = covariance(text, sites, points)
    weights, of_level = cho_solve(factor, links), cho_solve(factor, np.ones(len(sites)))
    left = 1 - weights.sum(axis=0)
    mean = values @ weights + left * (of_level @ values) / of_level.sum()
    prior = covariance(text, points[:1], points[:1])[0, 0]
    return mean, np.sqrt(prior - np.sum(links * weights, axis=0) + left**2 / of_level.sum())
