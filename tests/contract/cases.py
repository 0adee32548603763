"""The cases of the contract suite, and their data, which NumPy alone simulates."""

import os
import zlib
from dataclasses import dataclass, replace

import numpy as np

SEED = int(os.environ.get("MRTS_SEED", "0"))

GEOMETRIES = ("line", "plane", "space", "sphere")
LAYOUTS = ("single", "replicates", "stations", "track", "weights")
#: `local` is a scale by place; `sizes` is a scale by replicate or by time.
#: A censored case may add `above`, which makes its limit an upper one.
#: `smooth` bends the first covariate's effect, and under `slopes` each time has its own on the
#: second, and its own level. Both go with `covariates`.
FAMILIES = ("binomial", "poisson")
OPTIONS = (
    *("log", "censored", "errors", "covariates", "local", "sizes", "variogram"),
    *("season", "smooth", "slopes", "limits", *FAMILIES),
)

#: The pairs that no model has, besides two geometries or two layouts.
IMPOSSIBLE = {
    ("single", "sizes"): "one replicate has no others to differ from",
    ("track", "sizes"): "one value at each time gives no size",
    ("weights", "censored"): "censoring needs a fine-scale term, which weights in time exclude",
    ("weights", "local"): "scales need a fine-scale term too",
    ("weights", "sizes"): "scales need a fine-scale term too",
    **{(layout, "variogram"): "a variogram is of space alone" for layout in LAYOUTS[2:]},
    **{(scale, "variogram"): "a variogram is not scaled" for scale in ("local", "sizes")},
    **{(layout, "season"): "a season needs times" for layout in ("single", "replicates")},
    ("weights", "season"): "a season is part of the field in time",
    ("variogram", "season"): "a variogram is of space alone",
    **{
        (layout, "slopes"): "a slope needs many values at one time"
        for layout in ("single", "track")
    },
    ("variogram", "slopes"): "a variogram gives universal kriging, with one slope",
    ("weights", "slopes"): "Kalman's smoother has one slope for all times",
    **{
        ("weights", option): "these need a fine-scale term too"
        for option in ("smooth", "limits", *FAMILIES)
    },
    **{
        (family, option): "the family describes the values and their errors"
        for family in FAMILIES
        for option in ("log", "censored", "errors", "local", "sizes", "limits")
    },
    FAMILIES: "a model has one family",
}


@dataclass(frozen=True)
class Case:
    geometry: str
    layout: str
    places: int
    times: int = 1  #: Replicates or times at each place.
    options: tuple[str, ...] = ()

    def __str__(self):
        return "-".join([self.geometry, self.layout, str(self.places), *self.options])

    def has(self, feature):
        return feature in self.features

    @property
    def features(self):
        return (self.geometry, self.layout, *self.options)

    @property
    def dimension(self):
        return {"line": 1, "space": 3}.get(self.geometry, 2)

    @property
    def in_time(self):
        return self.layout in ("stations", "track", "weights")

    @property
    def family(self):
        return next(filter(self.has, FAMILIES), "normal")

    @property
    def transform(self):
        if self.has("binomial"):
            return "logit"
        return "log" if self.has("log") or self.has("poisson") else "none"

    @property
    def is_bent(self):
        """Whether the way from the field to the data's scale is not linear."""
        return any(map(self.has, ("log", "limits", *FAMILIES)))

    @property
    def period(self):
        return (PERIOD_OF_TRACK if self.has("track") else PERIOD) if self.has("season") else None

    @property
    def limits(self):
        if not self.has("limits"):
            return None
        if self.has("log"):
            return (0, np.exp(LOG_UNIT * LIMIT))
        return (MEAN - LIMIT, MEAN + LIMIT)

    @property
    def variogram(self):
        """The true form, and where it can have one, a second term with an anisotropy of its own."""
        if not self.has("variogram"):
            return None
        has_directions = self.has("plane") or self.has("space")
        return "? Nug + ? Exp(?)" + (" + 0.05 Sph(0.3, 30, 0.3)" if has_directions else "")

    def random(self, purpose):
        """A stream that depends on the seed, the case and the purpose, and on nothing else."""
        return np.random.default_rng([SEED, zlib.crc32(f"{self} {purpose}".encode())])


SLOPES = ("covariates", "slopes")

# Over 160 rows in a replicate reach the cells of neighbours, and 20 times make a station. Over
# 20,000 rows, or 3,000 of a track, reach the paths for large data.
CASES = [
    Case("line", "single", 500, 1, ("log", "censored", "local")),
    Case("plane", "single", 300, 1, ("log", "errors", "covariates")),
    Case("plane", "single", 22000, 1, ("local",)),
    Case("space", "single", 2000, 1, ("censored", "errors", "local")),
    Case("sphere", "single", 400, 1, ("censored", "above", "covariates")),
    Case("line", "replicates", 120, 8, ("errors", "covariates", "sizes")),
    Case("plane", "replicates", 200, 6, ("log", "censored", "sizes")),
    Case("space", "replicates", 200, 6, ("log", "covariates", "local")),
    Case("sphere", "replicates", 200, 6, ("local", "sizes")),
    Case("line", "single", 400, 1, ("variogram", "log", "errors")),
    Case("plane", "single", 3000, 1, ("variogram", "covariates")),
    Case("space", "replicates", 200, 6, ("variogram", "censored")),
    Case("sphere", "single", 400, 1, ("variogram",)),
    Case("line", "stations", 40, 30, ("log", "errors")),
    Case("plane", "stations", 40, 30, ("covariates",)),
    Case("plane", "stations", 180, 24),
    Case("space", "stations", 50, 26, ("censored", "sizes")),
    Case("plane", "stations", 40, 26, ("log", "censored", "above", "covariates", "sizes")),
    Case("sphere", "stations", 100, 26, ("errors", "local")),
    Case("line", "track", 800, 1, ("censored",)),
    Case("plane", "track", 1500, 1, ("local",)),
    Case("plane", "track", 6000),
    Case("space", "track", 1000, 1, ("errors", "covariates")),
    Case("sphere", "track", 1000, 1, ("log",)),
    Case("line", "weights", 50, 80),
    Case("plane", "weights", 50, 80, ("errors",)),
    Case("space", "weights", 50, 80, ("covariates",)),
    Case("sphere", "weights", 50, 80, ("log",)),
    Case("plane", "single", 500, 1, ("variogram", "binomial", "covariates", "smooth")),
    Case("plane", "single", 600, 1, ("censored", "covariates", "smooth")),
    Case("space", "single", 500, 1, ("variogram", "poisson")),
    Case("sphere", "single", 400, 1, ("variogram", "limits")),
    Case("line", "replicates", 150, 8, (*SLOPES, "smooth", "limits", "errors", "sizes")),
    Case("space", "replicates", 200, 6, (*SLOPES, "limits", "log", "local")),
    Case("sphere", "replicates", 200, 6, ("binomial",)),
    Case("line", "replicates", 120, 8, ("poisson",)),
    Case("line", "stations", 40, 30, ("season", "covariates", "smooth", "log", "errors")),
    Case("plane", "stations", 90, 26, ("season", *SLOPES, "limits", "censored", "sizes")),
    Case("space", "stations", 40, 30, ("season", *SLOPES, "binomial")),
    Case("sphere", "stations", 40, 30, ("season", *SLOPES, "smooth", "poisson")),
    Case("space", "track", 1500, 1, ("season", "covariates", "smooth", "local", "limits")),
    Case("line", "track", 800, 1, ("binomial",)),
    Case("plane", "track", 800, 1, ("poisson",)),
]


#: Intervals of counts, and of values with limits, cover more than they claim.
CONTINUOUS = [case for case in CASES if case.family == "normal" and not case.has("limits")]


def having(*features):
    """The cases with any of these features."""
    return [case for case in CASES if any(map(case.has, features))]


# The truth, on the normal scale and in units of the field's sd.
RANGES = {"line": 0.1, "plane": 0.25, "space": 0.5, "sphere": 0.3}  #: The region is about 1 wide.
#: Without a transform. A limit is then negative; a positive one would imply positive values.
MEAN = -3.0
NOISE_SD = 0.3
LASTING_SD = 0.7  #: Of the pattern that stations keep, and
OWN_SD = 0.4  #: of each place's own offset.
DURATION = 5.0  #: In steps of time.
TRACK_DURATION = 150.0  #: In rows: about two crossings of the region.
COEFFICIENTS = np.array([0.8, -0.5])  #: Of a covariate that is white, and of one that is a field.
CENSORED_SHARE = 0.35
GAP_SHARE = 0.08  #: Of the values of a table in time.
#: The field's sd under a logarithm. More skew would need far more draws to measure an sd.
LOG_UNIT = 0.3
NEW_PLACES = 300
PERIOD = 10.0  #: In steps of time,
PERIOD_OF_TRACK = 130.0  #: and in rows.
SLOPE_SD = 0.7  #: Of each time's own slope, and of its own level.
LIMIT = 2.0  #: Either side of the mean.
COUNT_UNIT = 0.4  #: The field's sd under the link of counts,
RATE = 6.0  #: and the usual Poisson rate.


@dataclass(frozen=True)
class Points:
    """Rows of a long table, or with `values` of several columns, of a wide one."""

    case: Case
    unit: np.ndarray  #: Positions in the unit cube, which `coordinates` maps to the geometry.
    time: np.ndarray | None = None
    covariates: np.ndarray | None = None
    error_sd: np.ndarray | None = None
    values: np.ndarray | None = None
    censored: np.ndarray | None = None
    sizes: np.ndarray | None = None  #: The trials or the exposure of counts.

    def __len__(self):
        return len(self.unit)

    def __getitem__(self, rows):
        parts = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        return replace(self, **{name: part[rows] for name, part in parts.items()})

    @property
    def coordinates(self):
        return degrees(self.unit) if self.case.has("sphere") else self.unit

    @property
    def hidden(self):
        """Which values are censored, or at a limit."""
        at_limit = np.isin(self.values, self.case.limits or ())
        return at_limit if self.censored is None else at_limit | self.censored

    @property
    def keywords(self):
        """For any call of mrts, which takes None for absent."""
        known = {name: getattr(self, name) for name in ("time", "covariates", "error_sd")}
        known["trials" if self.case.has("binomial") else "exposure"] = self.sizes
        return known | {"above" if self.case.has("above") else "censored": self.censored}


@dataclass(frozen=True)
class Data:
    observed: Points
    held_out: dict[str, Points]  #: New values at "new sites", in "gaps" and "ahead".


def degrees(unit):
    """Longitude and latitude, by equal areas, with the date line in the middle."""
    longitude = (360 * unit[:, 0] + 180) % 360 - 180
    return np.column_stack([longitude, np.degrees(np.arcsin(2 * unit[:, 1] - 1))])


def embedded(case, unit):
    """Positions about the origin, between which distance is Euclidean."""
    if not case.has("sphere"):
        return unit - 0.5
    lon, lat = np.radians(degrees(unit)).T
    return 0.4 * np.column_stack(
        [np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon), np.sin(lat)]
    )


def unit_of(case):
    """The field's sd on the normal scale."""
    return LOG_UNIT if case.has("log") else 1.0 if case.family == "normal" else COUNT_UNIT


def count_sizes(case, count, random):
    if case.has("binomial"):
        return random.integers(5, 60, count).astype(float)
    return random.uniform(0.5, 2, count) if case.has("poisson") else None


def further_effects(case, unit, time, covariates, shape, random):
    """The season, the curve and the slopes that a case has."""
    total = np.zeros(shape)
    if case.has("season"):
        times = np.arange(shape[1]) if time is None else time[:, None]
        amplitude = 1.5 + embedded(case, unit)[:, :1]
        total += amplitude * np.sin(2 * np.pi * times / case.period)
    if case.has("smooth"):
        total += np.sin(2 * covariates[:, :1])
    if case.has("slopes"):
        levels, slopes = SLOPE_SD * random.normal(size=(2, shape[1]))
        total += levels + (slopes - slopes.mean()) * covariates[:, 1:]
    return total


def observe(case, normal, sizes, random):
    """The values, from the field and its noise."""
    if case.has("binomial"):
        chances = 1 / (1 + np.exp(-COUNT_UNIT * normal))
        return random.binomial(sizes.astype(int)[:, None], chances).astype(float)
    if case.has("poisson"):
        return random.poisson(sizes[:, None] * RATE * np.exp(COUNT_UNIT * normal)).astype(float)
    values = np.exp(LOG_UNIT * normal) if case.has("log") else MEAN + normal
    return np.clip(values, *case.limits) if case.has("limits") else values


def exponential_fields(case, unit, count, random, time=None):
    """Columns of unit variance: exact at up to 1,500 places, and otherwise sums of random waves."""
    where = embedded(case, unit) / RANGES[case.geometry]
    if time is None and len(where) <= 1500:
        covariance = np.exp(-np.linalg.norm(where[:, None] - where, axis=2))
        factor = np.linalg.cholesky(covariance + 1e-10 * np.eye(len(where)))
        return factor @ random.normal(size=(len(where), count))
    waves = 3000
    frequencies = random.normal(size=(where.shape[1], waves)) / np.abs(random.normal(size=waves))
    if time is not None:
        where = np.column_stack([where, time / TRACK_DURATION])
        frequencies = np.vstack([frequencies, random.standard_cauchy(waves)])
    phases = random.uniform(0, 2 * np.pi, waves)
    amplitudes = np.sqrt(2 / waves) * random.normal(size=(waves, count))
    blocks = np.array_split(where, 1 + len(where) // 500)
    return np.vstack(
        [np.cos(block @ frequencies + phases, dtype=np.float32) @ amplitudes for block in blocks]
    )


def autoregression(innovations):
    """Stationary along the rows, with the variance of the innovations."""
    memory, series = np.exp(-1 / DURATION), innovations.copy()
    for t in range(1, series.shape[1]):
        series[:, t] = memory * series[:, t - 1] + np.sqrt(1 - memory**2) * series[:, t]
    return series


def radial(case, a, b):
    """The thin-plate spline's radial function between two sets of points, up to a factor."""
    a, b = embedded(case, a), embedded(case, b)
    if case.has("sphere"):
        degree = np.arange(1, 200)
        series = np.append(0, (2 * degree + 1) / (degree * (degree + 1)) ** 2)
        return np.polynomial.legendre.legval(a @ b.T / np.sum(a[0] ** 2), series)
    r = np.linalg.norm(a[:, None] - b, axis=2)
    return {1: r**3, 2: r**2 * np.log(r + (r == 0)), 3: -r}[case.dimension]


def patterns(case, unit):
    """A level and two mixtures of the leading basis functions, as docs/method.md defines those.

    Any part outside their span would call for a fine-scale term, and so for the other dynamics.
    """
    knots = case.random("data 0").random((case.places, case.dimension))  # The first data's sites.

    def trend(x):
        return np.column_stack([np.ones(len(x)), x])[:, : 1 if case.has("sphere") else None]

    phi, regression = radial(case, knots, knots), np.linalg.pinv(trend(knots))
    residual = np.eye(len(knots)) - trend(knots) @ regression
    eigenvalues, vectors = np.linalg.eigh(residual @ phi @ residual)
    functions = (radial(case, unit, knots) - trend(unit) @ regression @ phi) @ vectors[:, -6:]
    signs = np.array([[1, 1, 1, 1, 1, 1], [1, -1, 1, -1, 1, -1]]).T
    shapes = functions / eigenvalues[-6:] @ signs * np.sqrt(len(knots) / 6)
    return np.column_stack([np.ones(len(unit)), shapes])


def track(case, time, random):
    """A path that crosses the region every 80 rows or so, and never repeats itself."""
    speeds = np.array([0.0127, 0.0079, 0.0049])[: case.dimension]
    turns = time[:, None] * speeds + random.uniform(0, 2, case.dimension)
    wander = random.uniform(-0.01, 0.01, turns.shape)
    return 0.02 + 0.96 * np.abs(turns % 2 - 1) + wander


def simulate(case, realisation=0):
    """The data of a case. Other realisations are new fields of the same law, with fewer rows."""
    random = case.random(f"data {realisation}")
    places = case.places * 9 // 10 if realisation else case.places
    times = case.times - 1 if realisation and case.times > 1 else case.times
    unit = random.random((places + NEW_PLACES, case.dimension))
    has_series = case.layout in ("stations", "weights")
    shape = (len(unit), times + 2 if has_series else times)  # Two more times lie ahead.
    time, lasting = None, 0.0
    if case.has("track"):
        time = np.append(np.arange(places), random.uniform(0, places, NEW_PLACES))
        unit[:places] = track(case, time[:places], random)
    if case.has("weights"):
        field = patterns(case, unit) @ autoregression(0.8 * random.normal(size=(3, shape[1])))
    else:
        field = exponential_fields(case, unit, shape[1], random, time)
    if case.has("stations"):
        field = autoregression(field)
        lasting = LASTING_SD * exponential_fields(case, unit, 1, random)
        lasting += OWN_SD * random.normal(size=lasting.shape)

    scale = np.ones(shape)
    if case.has("local"):
        scale *= np.exp(0.9 * np.tanh(5 * embedded(case, unit)[:, :1]) - 0.3)
    if case.has("sizes"):
        scale *= np.exp(random.permutation(np.linspace(-0.8, 0.8, shape[1])))
    noise_sd = NOISE_SD * (
        random.uniform(0.6, 1.4, (len(unit), 1)) if case.has("errors") else scale
    )
    normal = lasting + scale * field + noise_sd * random.normal(size=shape)
    covariates = None
    if case.has("covariates"):
        smooth = exponential_fields(case, unit, 1, random)
        covariates = np.column_stack([random.normal(size=len(unit)), smooth])
        if case.has("weights"):  # A smooth one is nearly in the span of the basis.
            covariates[:, 1] = random.normal(size=len(unit))
        normal += (covariates @ COEFFICIENTS)[:, None]
    normal += further_effects(case, unit, time, covariates, shape, random)
    sizes = count_sizes(case, len(unit), random)
    values = observe(case, normal, sizes, random)

    error_sd = noise_sd[:, 0] if case.has("errors") else None
    values = values if times > 1 else values[:, 0]
    table = Points(case, unit, time, covariates, error_sd, values, sizes=sizes)
    if has_series:
        parts = split_series(table, places, times, random)
    else:
        parts = {"observed": table[:places], "new sites": table[places:]}
    if case.has("censored"):
        parts["observed"] = censor(parts["observed"])
    if case.has("errors") and case.has("log"):  # They are stated on the data's scale.
        parts = {
            name: replace(part, error_sd=LOG_UNIT * part.error_sd * part.values)
            for name, part in parts.items()
        }
    return Data(parts.pop("observed"), parts)


def split_series(table, places, times, random):
    """Long tables from a wide one, whose last rows are new sites and last columns lie ahead."""

    def long(row, column):
        return replace(table[row], time=column.astype(float), values=table.values[row, column])

    # Every record has as many gaps, so that none becomes too short for a station.
    order = random.random((places, times)).argsort(axis=1)
    is_gap = order < round(GAP_SHARE * times)
    if table.case.has("weights"):  # Few patterns of gaps, from which M is quickly learned.
        is_gap = (np.arange(places)[:, None] % 4 == 0) & (np.arange(times) % 10 == 3)
    return {
        "observed": long(*np.nonzero(~is_gap.T)[::-1]),
        "new sites": long(np.arange(places, len(table)), random.integers(0, times, NEW_PLACES)),
        "gaps": long(*np.nonzero(is_gap)),
        "ahead": long(np.arange(places), random.integers(times, times + 2, places)),
    }


def censor(rows):
    if rows.case.has("above"):
        limit = np.quantile(rows.values, 1 - CENSORED_SHARE)
        return replace(rows, values=np.minimum(rows.values, limit), censored=rows.values > limit)
    limit = np.quantile(rows.values, CENSORED_SHARE)
    return replace(rows, values=np.maximum(rows.values, limit), censored=rows.values < limit)
