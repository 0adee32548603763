# The arguments of each call of a graphics routine, such as "C_raster", that `code` makes.
drawn <- function(code, routine) {
  pdf(NULL, width = 10, height = 5)
  on.exit(dev.off())
  dev.control("enable")
  force(code)
  calls <- lapply(recordPlot()[[1]], function(entry) as.list(entry[[2]]))
  lapply(Filter(function(call) identical(call[[1]]$name, routine), calls), `[`, -1)
}

test_that("a map has north up, and fades where the data say nothing", {
  farm <- transform(fields(), crop = 10 * y + wetness / 10)
  lightness <- function(colours) colSums(col2rgb(c(colours)))
  picture <- as.matrix(drawn(plot(fit(crop ~ 1, farm), shape = 10), "C_raster")[[1]][[1]])
  expect_gt(min(lightness(picture[1, ])), max(lightness(picture[10, ])))

  model <- fit(crop ~ 1, farm, variogram = "0.01 Nug + 1 Sph(0.2)")
  wide <- regular_grid(model, c(40, 20), c(0, 2, 0, 1))
  picture <- as.matrix(drawn(plot(model, wide), "C_raster")[[1]][[1]])
  # A quarter of any colour on white has at least three quarters of each primary.
  expect_gte(min(col2rgb(picture[, 40])), 191)
  expect_lt(min(col2rgb(picture[, 10])), 100)
})

test_that("a map in degrees has true distances, and the device is left as it was", {
  north <- with(fields(), data.frame(lon = 4 * x, lat = 59.5 + y, crop))
  model <- fit(crop ~ 1, north, coords = ~ lat + lon)
  pdf(NULL)
  on.exit(dev.off())
  before <- par("mfrow", "mar", "las", "pty", "cex")
  sizes <- NULL
  setHook("plot.new", function() sizes <<- rbind(sizes, par("pin")))
  on.exit(setHook("plot.new", NULL, "replace"), add = TRUE)
  plot(model, shape = 20)
  expect_equal(sizes[, 2] / sizes[, 1], c(0.5, 0.5), tolerance = 0.03)
  found <- plot(model, kind = "variogram", directions = c(0, 90))
  expect_equal(found, empirical_variogram(model, directions = c(0, 90)))
  expect_equal(plot(model, kind = "residuals"), leave_one_out(model))
  expect_equal(par(names(before)), before)
  expect_refusal(plot(model, kind = "odd"), "field, variogram")
})

test_that("a map takes its covariates from rasters", {
  raster <- valley_raster()
  model <- fit(warmth ~ height + land, valley())
  pdf(NULL)
  on.exit(dev.off())
  grid <- as.data.frame(regular_grid(model, c(9, 9)))
  expected <- predict(model, cbind(grid, valley_layers(grid)))$mean
  expect_equal(plot(model, rasters = raster, shape = 9)$mean, expected)
  expect_equal(plot(model, raster)$mean, predict(model, valley_cells())$mean)
  expect_refusal(plot(model), "needs height, land")
})
