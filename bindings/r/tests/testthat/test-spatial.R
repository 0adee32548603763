stations <- valley()
cells <- valley_cells()
model <- fit(warmth ~ height + land, stations, crs = "EPSG:32633")
expected <- predict(model, cells)$mean

test_that("a model in degrees without a system reprojects, whichever coordinate is first", {
  skip_if_not_installed("sf")
  for (coords in c(~ lon + lat, ~ lat + lon)) {
    degrees <- fit(warmth ~ height, in_lon_lat(stations), coords = coords)
    found <- predict(degrees, in_utm(cells))
    expect_near(found$mean, predict(degrees, in_lon_lat(cells))$mean, 1e-6)
    functions <- basis(degrees)
    expect_near(predict(functions, in_utm(cells)), predict(functions, in_lon_lat(cells)), 1e-6)
    back <- sf::st_transform(sf::st_as_sf(predict(degrees, in_lon_lat(cells))), 32633)
    expect_near(sf::st_coordinates(back), cells[1:2], 1e-3)
  }
})

test_that("a formula finds the coordinates of sf points, and a constant height is not one", {
  skip_if_not_installed("sf")
  trend <- predict(fit(warmth ~ x + y, stations), cells)$mean
  elsewhere <- sf::st_transform(in_utm(cells), 4326)
  expect_near(predict(fit(warmth ~ x + y, in_utm(stations)), elsewhere)$mean, trend, 1e-6)
  expect_near(predict(fit(warmth ~ X + Y, in_utm(stations)), cells)$mean, trend, 1e-6)
  named <- fit(warmth ~ height + land, in_utm(stations), coords = ~ x + y)
  expect_near(predict(named, elsewhere)$mean, expected, 1e-6)
  with_z <- function(table, z) sf::st_as_sf(cbind(table, z), coords = c("x", "y", "z"), crs = 32633)
  flat <- fit(warmth ~ height + land, with_z(stations, 0))
  expect_near(predict(flat, with_z(cells, 7))$mean, expected, 1e-6)

  deep <- fit(warmth ~ 1, with_z(stations, stations$height))
  expect_equal(deep$names$coordinates, c("x", "y", "z"))
  expect_refusal(predict(deep, in_utm(cells)), "third coordinate")
  by_column <- fit(warmth ~ 1, in_utm(stations), coords = ~ x + y + height)
  by_geometry <- predict(deep, with_z(cells, cells$height))
  expect_near(predict(by_column, elsewhere)$mean, by_geometry$mean, 1e-6)
})

test_that("a point has the value of its cell, in any system", {
  raster <- valley_raster()
  bare <- stations[c("x", "y", "warmth")]
  expect_near(fitted(fit(warmth ~ height + land, bare, rasters = raster)), fitted(model), 1e-6)
  plain <- fit(bare[1:2], bare$warmth, rasters = raster)
  expect_equal(plain$names$crs, "EPSG:32633")
  expect_near(predict(plain, raster)$mean, expected, 1e-6)

  from_table <- fit(warmth ~ log(height), in_lon_lat(stations))
  renamed <- list(height = stats::setNames(raster[["height"]], "dem"))
  sampled <- fit(warmth ~ log(height), in_lon_lat(bare), rasters = renamed)
  expect_equal(coef(sampled), coef(from_table))
  points <- terra::vect(in_utm(bare))
  expect_near(predict(sampled, points, rasters = renamed)$mean, fitted(from_table), 1e-6)

  expect_refusal(fit(warmth ~ height, transform(bare, x = x / 1e3), rasters = raster), "any site")
  expect_refusal(predict(model, renamed$height), "needs height, land.*There are dem")
  expect_told(predict(model, bare[1:2] + 1e4, rasters = raster), "no value at any")
})

test_that("a raster that runs from 0 to 360 serves points in the west", {
  valley_raster()
  globe <- terra::rast(
    terra::ext(0, 360, -90, 90),
    resolution = 10, vals = rep(1:36, 18), names = "w", crs = "EPSG:4326"
  )
  sites <- with(fields(), data.frame(lon = 100 * x - 50, lat = 40 * y, crop))
  by_hand <- fit(crop ~ w, transform(sites, w = floor(lon %% 360 / 10) + 1))
  expect_equal(coef(fit(crop ~ w, sites, rasters = globe)), coef(by_hand))
})

test_that("terra's rasters go in and come back, with their gaps", {
  raster <- valley_raster()
  raster[["height"]][c(3, 50)] <- NA
  map <- terra::rast(predict(model, raster, quantiles = 0.9))
  expect_true(terra::compareGeom(map, raster))
  expect_named(map, c("mean", "sd", "sd_obs", "q0.9"))
  expect_equal(terra::values(map)[, "mean"], replace(expected, c(3, 50), NA))

  level <- fit(warmth ~ 1, stations)
  expect_equal(which(is.na(predict(level, raster[["height"]])$mean)), c(3, 50))
  expect_equal(predict(level, terra::rast(raster))$mean, predict(level, cells)$mean)
  strip <- raster[2, , drop = FALSE]
  expect_true(terra::compareGeom(terra::rast(predict(model, strip)), strip))
})

test_that("stars rasters go in and come back, also transposed, cropped or in bands", {
  raster <- valley_raster()
  skip_if_not_installed("stars")
  grid <- sf::st_set_crs(stars::st_as_stars(transform(cells, land = factor(land))), 32633)
  turned <- aperm(grid, 2:1)
  turned$land <- structure(turned$land, levels = c("farm", "wood"), class = "factor")
  sampled <- fit(warmth ~ height + land, in_utm(stations[-(3:4)]), rasters = turned)
  expect_equal(coef(sampled), coef(model))
  for (each in list(grid, turned, grid[, 3:9, 5:18], raster)) {
    found <- predict(model, each)
    map <- stars::st_as_stars(found)
    expect_true(sf::st_crs(map) == sf::st_crs(32633))
    for (table in list(as.data.frame(map), as.data.frame(terra::rast(found), xy = TRUE))) {
      expect_equal(table$mean, expected[match(paste(table$x, table$y), paste(cells$x, cells$y))])
    }
  }
  cropped <- predict(model, cells[1:2], rasters = grid[, 3:9, 5:18])$mean
  inside <- rep(1:20 %in% 3:9, 20) & rep(1:20 %in% 5:18, each = 20)
  expect_equal(cropped, ifelse(inside, expected, NA))

  bands <- merge(c(grid["height"], stats::setNames(grid["height"] * 0, "other")))
  simple <- fit(warmth ~ height, stations)
  expect_equal(predict(simple, bands)$mean, predict(simple, cells)$mean)
  path <- file.path(tempdir(), "height.tif")
  terra::writeRaster(raster[["height"]], path, datatype = "FLT8S", overwrite = TRUE)
  proxy <- stars::read_stars(path, proxy = TRUE)
  expect_equal(predict(simple, proxy)$mean, predict(simple, cells)$mean)
})

test_that("a prediction is the same list, which prints briefly and makes a table", {
  long <- records()
  timed <- fit(v ~ 1, long, time = day)
  grid <- regular_grid(timed, c(4, 3))
  found <- predict(timed, grid)
  expect_named(found, c("mean", "sd", "sd_obs"))
  expect_lt(length(capture.output(print(found))), 10)
  table <- as.data.frame(found)
  expect_named(table, c("x", "y", "time", "mean", "sd", "sd_obs"))
  expect_equal(table$time, rep(unique(long$day), each = 12))
  expect_near(predict(timed, table[1:2], time = table$time)$mean, table$mean, 1e-6)
  expect_equal(as.data.frame(predict(timed, long[c(30, 1), ]))$time, long$day[c(30, 1)])
  expect_named(cbind(cells[1:2], predict(model, cells)), c("x", "y", "mean", "sd", "sd_obs"))
  expect_output(print(found["sd"]), "sd")

  valley_raster()
  skip_if_not_installed("stars")
  by_row <- predict(timed, table[1:2], time = table$time)
  for (each in list(found, by_row)) {
    expect_near(terra::extract(terra::rast(each)[["sd 2023-12-27"]], grid), found$sd[, 2], 1e-6)
    cube <- stars::st_as_stars(each)
    expect_equal(stars::st_get_dimension_values(cube, "time"), unique(long$day))
    expect_near(c(cube$mean[, 3:1, ]), table$mean, 1e-6)
  }
  expect_refusal(terra::rast(predict(model, stations)), "not on a regular grid")
})

rectangle <- function(west, east, south, north) {
  sf::st_polygon(list(cbind(c(west, east, east, west, west), c(south, south, north, north, south))))
}

test_that("a polygon's average is that of its map, in any system and under a transform", {
  raster <- valley_raster()
  skewed <- fit(exp(warmth) ~ height + land, stations, transform = "log", crs = "EPSG:32633")
  holed <- sf::st_difference(rectangle(5, 10, 0, 10), rectangle(6, 9, 2, 8))
  in_km <- sf::st_sfc(rectangle(0, 4, 0, 3), rectangle(20, 21, 0, 1), holed)
  shapes <- sf::st_set_crs(in_km * 1000 + c(5e5, 5e6), 32633)
  districts <- sf::st_sf(Name = c("z", "beyond", "a"), geometry = shapes)
  fine <- expand.grid(x = 5e5 + 62.5 + 125 * 0:79, y = 5e6 + 62.5 + 125 * 0:79)
  fine <- cbind(fine, valley_layers(fine))
  owner <- as.integer(sf::st_intersects(in_utm(fine), shapes))
  map <- tapply(predict(skewed, fine)$mean, factor(owner, 1:3), mean)
  sd <- average(skewed, fine, areas = factor(owner, 1:3))$sd
  for (each in list(districts, sf::st_transform(districts, 3857), terra::vect(districts))) {
    found <- average(skewed, each, rasters = raster)
    expect_equal(found$areas, districts$Name)
    expect_equal(found$mean / c(unname(map)), c(1, NA, 1), tolerance = 0.01)
    expect_equal(found$sd / sd, c(1, NA, 1), tolerance = 0.03)
  }
  expect_refusal(average(skewed, districts), "needs height, land")
  expect_refusal(average(skewed, sf::st_boundary(shapes), rasters = raster), "has no inside")
})

test_that("polygons bring their own covariates and times, and their edges bend", {
  skip_if_not_installed("sf")
  box <- sf::st_sfc(rectangle(5e5, 5.1e5, 5e6, 5.01e6), crs = 32633)
  both <- average(model, sf::st_sf(height = c(600, 700), land = "wood", geometry = c(box, box)))
  expect_equal(both$areas, c("1", "2"))
  hollow <- sf::st_sfc(sf::st_polygon(), box[[1]], crs = 32633)
  hollow <- sf::st_sf(height = 700, land = "wood", geometry = sf::st_transform(hollow, 4326))
  expect_equal(average(model, hollow)$mean, c(NA, both$mean[2]), tolerance = 1e-4)
  expect_near(diff(both$mean), 100 * coef(model)[["height"]], 1e-6)

  timed <- fit(v ~ 1, records(), time = day)
  square <- sf::st_sfc(rectangle(0.2, 0.6, 0.2, 0.6))
  all <- average(timed, square)$mean
  expect_near(average(timed, square, time = "2023-12-28")$mean, all[, 3], 1e-6)
  expect_near(average(timed, square, replicates = 3)$mean, all[, 3], 1e-6)

  # The field is the latitude. Over a cap of the north, its mean follows from the cosine weights.
  globe <- expand.grid(lon = seq(-180, 160, 20), lat = seq(40, 88, 4))
  latitude <- fit(lat + sin(seq_along(lat)) / 100 ~ 1, globe, coords = ~ lon + lat, sphere = TRUE)
  polar <- sf::st_sfc(rectangle(-3e6, 3e6, -3e6, 3e6), crs = 6931) # Of equal area.
  even <- sf::st_transform(sf::st_make_grid(polar, n = 60, what = "centers"), 4326)
  expect_near(average(latitude, polar)$mean, mean(sf::st_coordinates(even)[, 2]), 0.05)
  valley_raster()
  band <- terra::rast(terra::ext(0, 90, 40, 80), resolution = 2, crs = "EPSG:4326")
  rows <- seq(41, 79, 2)
  expect_near(average(latitude, band)$mean, weighted.mean(rows, cospi(rows / 180)), 0.05)
})
