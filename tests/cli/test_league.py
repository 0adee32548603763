"""The default fit's targets on the league; benchmarks/league.py prints all its scores."""

import pytest

HOUSES = "age,log_tla,log_lotsize,rooms,beds,baths"
TRAITS = (
    "log_living,log_lot,basement,bedrooms,bathrooms,floors,waterfront,view,condition,grade,built,"
    "renovated,log_living_near,sold"
)
PREVALENCE = ("--values", "infected", "--family", "binomial", "--trials", "trials")
CATCHES = ("--values", "count", "--family", "poisson", "--exposure", "exposure")


@pytest.mark.parametrize(
    ("task", "options", "targets"),
    [
        ("matern_rough", (), {"crps": 0.3145}),
        ("matern_smooth", (), {"crps": 1.56e-4}),
        ("canopy", ("--covariates", "ptc"), {"crps": 4.2, "rmse": 7.4}),
        ("boreholes", (), {"rmse": 0.44}),
        ("tie_lines", (), {"rmse": 30.5}),
        ("houses", ("--covariates", HOUSES), {"crps": 0.143}),
        ("jura_copper", ("--transform", "auto"), {"crps": 10.6}),
        ("boreholes", ("--transform", "auto"), {"crps": 0.168}),
        ("daily_rain", ("--time", "time", "--transform", "auto"), {"crps": 0.056}),
        ("cod", ("--time", "time", "--transform", "auto"), {"crps": 43}),
        ("daily_tmax", ("--time", "time"), {"crps": 1.10}),
        ("space_time", ("--time", "time"), {"crps": 0.352}),
        ("ocean_wind", ("--time", "time", "--sphere"), {"crps": 1.00}),
        ("irish_wind_ahead", ("--time", "time", "--transform", "auto"), {"crps": 2.76}),
        ("colorado_ahead", ("--time", "time", "--season", "12"), {"crps": 1.215}),
        (
            "beijing_no2_gaps",
            ("--time", "time", "--season", "24", "--transform", "auto"),
            {"crps": 5.74},
        ),
        ("king_county", ("--smooth", TRAITS), {"crps": 0.083}),
        pytest.param(
            "loaloa",
            (*PREVALENCE, "--smooth", "elev,ndvi_max"),
            {"crps": 5.77},
            marks=pytest.mark.xfail(
                strict=True, reason="this aim is not met; see docs/accuracy.md"
            ),
        ),
        ("yelloweye", (*CATCHES, "--smooth", "log_depth"), {"crps": 8.10}),
    ],
)
def test_targets_are_met(mrts, league, task, options, targets):
    assert mrts.json("fit", league / f"{task}_train.csv", "-o", "m", *options)["converged"]
    scores = mrts.json("score", "m", league / f"{task}_test.csv")
    for name, target in targets.items():
        assert scores[name] <= target
    if task in ("houses", "jura_copper"):
        assert 0.91 <= scores["coverage"] <= 0.98
    if task in ("colorado_ahead", "beijing_no2_gaps", "king_county"):
        assert 0.92 <= scores["coverage"] <= 0.98
    if task in ("daily_tmax", "space_time", "ocean_wind"):
        assert 0.92 <= scores["coverage"] <= 0.97
