test_that("a formula is the matrix fit with indicators", {
  data <- fields()
  model <- fit(crop ~ ., data)
  expect_named(coef(model), c("(Intercept)", "wetness", "soil=loam", "soil=sand"))
  expect_near(coef(model)[-1], c(2, 0, 5), 0.15)
  columns <- model.matrix(~ wetness + soil, data)[, -1]
  by_hand <- fit(as.matrix(data[1:2]), data$crop, covariates = columns)
  expected <- predict(by_hand, data, covariates = columns)$mean
  expect_near(predict(model, data[1:3, ])$mean, expected[1:3], 1e-9)
  expect_error(predict(model, transform(data, soil = "peat")), "peat")
  expect_output(print(summary(model)), "soil=sand")
})

test_that("terms that depend on the data are the same at new points", {
  data <- fields()
  model <- fit(crop ~ poly(wetness, 2) * soil, data, coords = ~ x + y, method = "ml", k = 8)
  expect_near(predict(model, data[5, ])$mean, predict(model, data)$mean[5], 1e-9)
})

test_that("incomplete rows are left out with a warning, and predicted as NA", {
  data <- fields()
  holed <- data
  holed$x[1] <- holed$wetness[2] <- holed$soil[3] <- holed$crop[4] <- NA
  expect_warning(model <- fit(crop ~ wetness + soil, holed), "3 of the", class = "mrts_warning")
  found <- predict(model, holed)$mean
  expect_equal(which(is.na(found)), 1:3)
  without <- fit(crop ~ wetness + soil, data[-(1:4), ])
  expect_near(found[-(1:3)], predict(without, data[-(1:3), ])$mean, 1e-3)
  expect_equal(predict(model, holed[1, ])$mean, NA_real_)
})

test_that("long and wide tables agree, and forecast by date", {
  set.seed(2)
  sites <- fields(25)[1:2]
  days <- as.Date("2024-02-27") + 0:7
  weights <- apply(matrix(rnorm(16), 8), 2, cumsum)
  wide <- cbind(sin(3 * sites$x), cos(3 * sites$y)) %*% t(weights) + rnorm(200, sd = 0.1)
  colnames(wide) <- format(days)
  long <- data.frame(sites, day = rep(days, each = 25), value = c(wide), row.names = NULL)
  model <- fit(value ~ 1, long, time = day, dynamics = "autoregressive")
  expect_equal(model$names$replicates, format(days))
  tomorrow <- predict(model, sites, time = days[8] + 1)
  expect_identical(predict(model, sites, time = "2024-03-06"), tomorrow)
  by_columns <- fit(sites, wide, dynamics = "autoregressive")
  expect_near(predict(by_columns, sites, time = days[8] + 1)$mean, tomorrow$mean, 1e-4)
  second <- predict(model, sites, replicates = days[2])
  expect_near(second$mean, predict(model, sites)$mean[, 2], 1e-9)
})

test_that("limits above mirror those below", {
  data <- transform(fields(), seen = pmin(crop, 1), is_cut = ifelse(crop > 1, TRUE, NA))
  model <- fit(seen ~ soil, data, above = is_cut)
  expect_equal(summary(model)$censored, sum(data$crop > 1))
  mirror <- fit(-seen ~ soil, data, censored = is_cut)
  expect_near(predict(model, data)$mean, -predict(mirror, data)$mean, 0.05)
})

test_that("labelled replicates, limits and errors are taken from the data", {
  data <- transform(fields(), visit = c("b", "a"), limit = pmax(crop, 0.5), error = 0.1)
  model <- fit(limit ~ soil, data, replicate = visit, censored = crop < 0.5, error_sd = "error")
  expect_equal(model$names$replicates, c("a", "b"))
  expect_equal(summary(model)$censored, sum(data$crop < 0.5))
  expect_true(summary(model)$has_known_errors)
  each <- predict(model, data[1:2, ])$mean
  expect_near(predict(model, data[1:2, ], replicate = "visit")$mean, each[c(3, 2)], 1e-9)
  expect_error(fit(crop ~ 1, data, time = 1:3), "time has 3 rows")
})

test_that("sf points are reprojected to the model's system", {
  skip_if_not_installed("sf")
  data <- transform(fields(), x = 5e5 + 1e4 * x, y = 5e6 + 1e4 * y)
  points <- sf::st_as_sf(data, coords = c("x", "y"), crs = 32633)
  model <- fit(crop ~ wetness + soil, points)
  expect_equal(model$names$crs, "EPSG:32633")
  expected <- predict(fit(crop ~ wetness + soil, data), data)$mean
  expect_near(predict(model, sf::st_transform(points, 4326))$mean, expected, 1e-5)
  discs <- sf::st_buffer(points[1:2, ], 2000)
  expect_equal(inside(discs, points), lengths(sf::st_intersects(points, discs)) > 0)
  expect_error(fit(crop ~ 1, discs), "must be points")
})

test_that("predictions at the ceiling give a warning", {
  model <- fit(exp(crop) ~ wetness + soil, fields(), transform = "log")
  points <- fields(3)
  expect_silent(predict(model, points))
  points$wetness[1:2] <- 50
  expect_told(expect_told(predict(model, points), "^2 predictions reach the ceiling"), "outside")
})
