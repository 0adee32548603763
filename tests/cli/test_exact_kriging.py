"""Predictions in gaps against dense kriging, with the parameters that the model file holds."""

import io
import json

import cbor2
import numpy as np
import pytest
from scipy import linalg, special
from scipy.spatial.distance import cdist

ROWS = 6000


def lines(random):
    along, across = random.random(ROWS), (random.integers(0, 6, ROWS) + 0.5) / 6
    return np.column_stack([along, across + 0.004 * random.normal(size=ROWS)])


def clusters(random):
    centres = random.random((15, 2))
    return centres[random.integers(0, 15, ROWS)] + 0.02 * random.normal(size=(ROWS, 2))


def holes(random):
    sites = random.random((3 * ROWS, 2))
    return sites[(cdist(sites, [[0.35, 0.4], [0.8, 0.8]]) > [0.27, 0.15]).all(axis=1)][:ROWS]


def field(random, sites, smoothness, noise):
    """Also writes it to d.csv."""
    speeds = np.sqrt(2 * smoothness / random.chisquare(2 * smoothness, 500)) / 0.25
    waves = np.cos(sites @ (speeds * random.normal(size=(2, 500))) + 7 * random.random(500))
    values = waves.sum(axis=1) / np.sqrt(250) + noise * random.normal(size=len(sites))
    np.savetxt(
        "d.csv", np.column_stack([sites, values]), delimiter=",", header="x,y,v", comments=""
    )
    return values


def matrix(record):
    return np.frombuffer(record["data"]).reshape(record["cols"], record["rows"]).T


def covariance_of(path, summary):
    """For a model with only the linear functions."""
    (posterior,) = cbor2.loads(path.read_bytes()[3:])[2]["posterior"]
    (record,) = posterior["field"][0]["process"]
    (basis,) = record["basis"]
    stretch = np.reshape(summary["anisotropy"] or np.eye(2), (2, 2)).T

    def loadings(points):
        linear = (points - matrix(basis["centre"]).T) / basis["length"] / matrix(basis["units"]).T
        return np.column_stack([np.ones(len(points)), linear]) @ matrix(record["covariance_factor"])

    def covariance(a, b):
        total, distances = loadings(a) @ loadings(b).T, cdist(a @ stretch, b @ stretch)
        for term in summary["matern_terms"]:
            order = int(term["smoothness"])
            x = np.sqrt(2 * term["smoothness"]) / term["range"] * distances
            coefficients = [
                special.comb(order, j) / special.perm(2 * order, j) * 2**j for j in range(order + 1)
            ]
            total += term["variance"] * np.polyval(coefficients[::-1], x) * np.exp(-x)
        return total

    return covariance


@pytest.mark.parametrize(
    ("layout", "smoothness", "noise"), [(lines, 0.5, 0.2), (clusters, 1.5, 0.3), (holes, 2.5, 0.05)]
)
def test_gaps_agree_with_exact_kriging(mrts, optimised, tmp_path, layout, smoothness, noise):
    random = np.random.default_rng(1)
    sites, points = layout(random), 1.2 * random.random((400, 2)) - 0.1
    values = field(random, sites, smoothness, noise)
    np.savetxt("p.csv", points, delimiter=",", header="x,y", comments="")
    summary = mrts.json("fit", "d.csv", "-k", 3, "-o", "m")
    output = io.StringIO(mrts("predict", "m", "--at", "p.csv"))
    mean, sd = np.loadtxt(output, delimiter=",", skiprows=1, usecols=(2, 3)).T

    covariance = covariance_of(tmp_path / "m", summary)
    root = linalg.cholesky(covariance(sites, sites) + summary["noise_variance"] * np.eye(ROWS))
    links = linalg.solve_triangular(root, covariance(sites, points), trans="T")
    data = linalg.solve_triangular(root, values - summary["mean_value"], trans="T")
    exact_sd = np.sqrt(np.diag(covariance(points, points)) - (links**2).sum(axis=0))
    errors = (mean - summary["mean_value"] - links.T @ data) / exact_sd
    print("mean", np.sqrt(np.mean(errors**2)), "sd", np.quantile(abs(sd / exact_sd - 1), [0.95, 1]))
    assert np.sqrt(np.mean(errors**2)) < 0.03
    assert np.quantile(np.abs(sd / exact_sd - 1), 0.95) < 0.05


@pytest.mark.parametrize(
    ("count", "form", "noise"), [(150, "exponential", 0.3), (3000, "matern32", 1.5)]
)
def test_area_averages_agree_with_block_kriging(mrts, optimised, tmp_path, count, form, noise):
    mrts.needs("gdal")
    random = np.random.default_rng(2)
    sites = random.random((count, 2))
    values = field(random, sites, 0.5 if form == "exponential" else 1.5, noise)
    plain = ("-k", 3, "--fine-scale", form, "--local-variance", "none")
    summary = mrts.json("fit", "d.csv", *plain, "-o", "m")
    boxes = [(0.4, 0.5, 0.45, 0.56), (0.1, 0.2, 0.5, 0.6), (0.9, 0.3, 1.2, 0.5)]
    rings = [[[w, s], [e, s], [e, n], [w, n], [w, s]] for w, s, e, n in boxes]
    features = [
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [r]}} for r in rings
    ]
    (tmp_path / "a.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    table = mrts.table("predict", "m", "--areas", "a.json")

    covariance = covariance_of(tmp_path / "m", summary)
    root = linalg.cho_factor(covariance(sites, sites) + summary["noise_variance"] * np.eye(count))
    steps = (np.mgrid[:72, :72].reshape(2, -1).T + 0.5) / 72
    for box, mean, sd in zip(np.array(boxes), table["mean"], table.sd, strict=True):
        points = box[:2] + steps * (box[2:] - box[:2])
        link = covariance(sites, points).mean(axis=1)
        weights = linalg.cho_solve(root, link)
        exact_sd = np.sqrt(
            summary["widening"] * (covariance(points, points).mean() - weights @ link)
        )
        exact_mean = summary["mean_value"] + weights @ (values - summary["mean_value"])
        print("mean", (mean - exact_mean) / exact_sd, "sd", sd / exact_sd)
        assert sd == pytest.approx(exact_sd, rel=0.01)
        assert mean == pytest.approx(exact_mean, abs=0.1 * exact_sd)
