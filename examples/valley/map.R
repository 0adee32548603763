# Run it from the repository's root: stations in degrees and a raster in UTM give a map.
library(mrts)
table <- read.csv(text = readLines("examples/valley/stations.csv")[-2]) # Line 2 has the units.
stations <- sf::st_as_sf(table, coords = c("lon", "lat"), crs = 4326)
elevation <- terra::rast("examples/valley/elevation.tif")
model <- fit(temperature ~ elevation, stations, rasters = elevation, unit = "degC")
terra::writeRaster(terra::rast(predict(model, elevation)), "temperature.tif", overwrite = TRUE)
png("temperature.png", 1300, 480, res = 100)
plot(model, elevation)
dev.off()
