"""One job with time, classes and a transform, in each interface from its own kind of object.

The command line reads a GeoPackage, Python a GeoDataFrame and R an sf object. Each predicts at
points in another system, whose names and classes are in another case, and averages over polygons.
"""

import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import mrts
import numpy as np
import pandas as pd
import rioxarray
from numpy.testing import assert_allclose

PROGRAM = sys.argv[1]
VALLEY = Path(__file__).parents[2] / "examples/valley"
ELEVATION, DISTRICTS = VALLEY / "elevation.tif", VALLEY / "districts.geojson"
IN_R = f"""
Sys.setenv(TZ = "UTC")
library(mrts)
elevation <- terra::rast("{ELEVATION}")
model <- fit(rain ~ elevation + soil, sf::read_sf("gauges.gpkg"), rasters = elevation, time = day,
             transform = "log")
found <- predict(model, sf::read_sf("points.gpkg"), rasters = elevation)
write.csv(as.data.frame(found), "r.csv")
districts <- transform(sf::read_sf("{DISTRICTS}"), soil = "sand")
areas <- average(model, districts, rasters = elevation, time = as.Date("2024-03-03"))
write.csv(data.frame(mean = areas$mean, sd = areas$sd), "r_areas.csv")
write.csv(leave_one_out(model), "r_check.csv")
"""

random = np.random.default_rng(1)
stations = pd.read_csv(VALLEY / "stations.csv", skiprows=[1]).iloc[:50]
stations["soil"] = random.choice(["clay", "loam", "sand"], len(stations))
days = pd.DataFrame({"day": pd.date_range("2024-02-26", periods=6)})
table = stations.merge(days, how="cross")
age = (table.day - days.day[0]).dt.days
field = np.sin(25 * table.lon + age / 3) + table.temperature / 10 + (table.soil == "sand") / 2
table["rain"] = np.exp(field + 0.1 * random.normal(size=len(table)))
places = gpd.points_from_xy(table.lon, table.lat)
gauges = gpd.GeoDataFrame(table[["day", "soil", "rain"]], geometry=places, crs=4326)
gauges.to_file("gauges.gpkg")
points = gauges.iloc[::7].drop(columns="rain").to_crs(3857)
points = points.assign(day=points.day + pd.Timedelta(days=1), soil=points.soil.str.upper())
points = points.set_geometry(points.translate(40, -40)).rename(columns={"soil": "SOIL"})
points.to_file("points.gpkg")

terrain = {"elevation": rioxarray.open_rasterio(ELEVATION)}
model = mrts.fit(gauges, "rain", covariates=terrain, categories="soil", time="day", transform="log")
assert model.summary.dynamics == "autoregressive"
districts = gpd.read_file(DISTRICTS).assign(soil="sand")
# The command line takes the classes of an area from a raster alone.
plain = mrts.fit(gauges, "rain", covariates=terrain, time="day", transform="log")
in_python = {
    "_plain": plain.average(districts, covariates=terrain, time="2024-03-03"),
    "": model.predict(points, covariates=terrain),
    "_check": model.leave_one_out(),
    "_areas": model.average(districts, covariates=terrain, time="2024-03-03"),
}

raster = ["--raster", f"elevation={ELEVATION}"]
for command in (
    "fit gauges.gpkg --time day --categories soil --transform log -o job.mrts",
    "predict job.mrts --at points.gpkg --time day -o command.csv",
    "fit gauges.gpkg --time day --transform log -o plain.mrts",
    f"predict plain.mrts --areas {DISTRICTS} --times 2024-03-03 -o command_plain.csv",
    "check job.mrts gauges.gpkg -o command_check.csv",
):
    subprocess.run([PROGRAM, *command.split(), *raster], check=True)
subprocess.run(["Rscript", "-e", IN_R], check=True)

for name in ("command", "command_check", "command_plain", "r", "r_check", "r_areas"):
    ours = in_python["".join(name.partition("_")[1:])].to_frame()
    columns = [column for column in ("mean", "sd", "sd_obs", "standardised") if column in ours]
    assert_allclose(
        pd.read_csv(f"{name}.csv")[columns], ours[columns], rtol=1e-6, atol=1e-8, err_msg=name
    )
