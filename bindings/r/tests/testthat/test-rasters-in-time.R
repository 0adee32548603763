test_that("each row takes the layer of its own time", {
  skip_if_not_installed("terra")
  skip_if_not_installed("stars")
  set.seed(1)
  days <- as.Date("2024-06-01") + 0:2
  cube <- array(stats::rnorm(108), c(6, 6, 3))
  rain <- terra::rast(cube, extent = terra::ext(0, 6, 0, 6))
  terra::time(rain) <- as.POSIXct(paste(days, "12:00"), tz = "UTC")
  gauges <- data.frame(x = stats::runif(60, 0, 6), y = stats::runif(60, 0, 6), day = days)
  sat <- cube[cbind(7 - ceiling(gauges$y), ceiling(gauges$x), 1:3)]
  gauges$v <- sin(gauges$x) + 2 * sat + stats::rnorm(60, sd = 0.1)
  kriging <- "0.01 Nug + 1 Exp(3)"
  expected <- fit(v ~ sat, cbind(gauges, sat), time = day, variogram = kriging)
  in_stars <- stars::st_as_stars(list(sat = aperm(cube[6:1, , ], c(2, 1, 3))),
    dimensions = stars::st_dimensions(x = 0:5, y = 0:5, time = days)
  )
  for (rasters in list(list(sat = rain), in_stars)) {
    model <- fit(v ~ sat, gauges, time = day, variogram = kriging, rasters = rasters)
    expect_equal(coef(model), coef(expected))
    expect_equal(predict(model, gauges, rasters = rasters)$mean, fitted(expected))
    expect_error(predict(model, gauges, rasters = rasters, time = days[3] + 1), "no layer at")
    expect_error(predict(model, gauges[1:2], rasters = rasters), "varies in time")
  }
})
