"""From stations in degrees and an elevation raster in UTM to a GeoTIFF and a picture."""

import geopandas as gpd
import mrts
import pandas as pd
import rioxarray

table = pd.read_csv("examples/valley/stations.csv", skiprows=[1])  # That line has the units.
stations = gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)
terrain = {"elevation": rioxarray.open_rasterio("examples/valley/elevation.tif")}
model = mrts.fit(stations, "temperature", covariates=terrain, unit="degC")
model.map(covariates=terrain).rio.to_raster("temperature.tif")
model.plot(covariates=terrain).savefig("valley.png")
