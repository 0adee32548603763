farm <- transform(fields(), lon = 10 + x, lat = 50 + y, x = NULL, y = NULL, slope = cos(1:120))
model <- fit(crop ~ wetness + slope + soil, farm)
expected <- predict(model, farm)$mean

test_that("columns are found in any order, letter case and synonym, by every verb", {
  shouted <- stats::setNames(farm, toupper(names(farm)))[c(5, 6, 4, 3, 2, 1)]
  names(shouted)[1] <- "Latitude"
  shouted$SOIL <- toupper(shouted$SOIL)
  expect_equal(expect_silent(predict(model, shouted))$mean, expected)
  expect_equal(simulate(model, 2, 1, shouted), simulate(model, 2, 1, farm))
  expect_near(average(model, shouted)$mean, mean(expected), 1e-6)
  expect_near(predict(condition(model, shouted, "crop"), farm)$mean, expected, 1e-3)
  expect_equal(plan(model, shouted, shouted)$sd, plan(model, farm, farm)$sd)
  path <- tempfile()
  write_model(model, path)
  expect_equal(predict(read_model(path), shouted)$mean, expected)
  expect_equal(predict(basis(model), shouted), predict(basis(model), farm))
  expect_equal(fit(CROP ~ 1, shouted)$names$coordinates, c("LON", "Latitude"))
  named <- fit(CROP ~ 1, shouted, coords = ~ lon + latitude)
  expect_equal(named$names$coordinates, c("LON", "Latitude"))
})

test_that("other names go by position with a warning, unless they contradict it", {
  sites <- farm[c("lon", "lat")]
  columns <- farm[c("wetness", "slope")]
  plain <- fit(sites, farm$crop, covariates = columns)
  right <- predict(plain, unname(as.matrix(sites)), covariates = unname(as.matrix(columns)))$mean
  renamed <- function(table, ...) stats::setNames(table, c(...))
  swapped <- renamed(columns[2:1], "SLOPE", "Wetness")
  expect_equal(predict(plain, sites, covariates = swapped)$mean, right)
  expect_told(found <- predict(plain, renamed(sites, "a", "b"), covariates = columns), "a, b")
  expect_equal(found$mean, right)
  expect_told(predict(plain, sites, covariates = renamed(columns, "a", "b")), "a, b")
  expect_refusal(predict(plain, renamed(sites, "y", "x"), covariates = columns), "that order")
  expect_refusal(predict(plain, sites, covariates = renamed(columns, "slope", "b")), "that order")
})

test_that("a variable that newdata lacks is taken from neither the workspace nor its twin", {
  wetness <- farm$wetness
  expect_refusal(predict(fit(crop ~ wetness, farm), farm[c("lon", "lat")]), "needs wetness")
  twins <- fit(crop ~ wetness + Wetness, transform(farm, Wetness = slope))
  expect_refusal(predict(twins, farm), "needs Wetness")
  expect_refusal(predict(model, transform(farm, soil = "peat")), "no class \"peat\"")
})

test_that("points and covariates in another unit, and angles, get a warning", {
  far <- transform(farm, lat = 1000 * lat)
  expect_told(predict(model, far), "far outside the sites")
  expect_told(simulate(model, newdata = far), "far outside the sites")
  expect_told(average(model, transform(farm, wetness = 100 * wetness)), "wetness. far outside")
  farm$wind_direction <- round(60 * (farm$lon - 10.5) + 5 * farm$slope) %% 360
  expect_told(fit(wind_direction ~ 1, farm), "angles")
})

test_that("longitudes may be numbered from 0 or from -180", {
  west <- fit(crop ~ 1, transform(farm, lon = lon + 300))
  expect_equal(
    predict(west, transform(farm, lon = lon - 60))$mean,
    predict(west, transform(farm, lon = lon + 300))$mean
  )
})

test_that("contrasts and classes are those of the fit, as in lm", {
  farm$grade <- factor(farm$soil, c("sand", "clay", "loam"), ordered = TRUE)
  farm$summed <- factor(farm$soil)
  contrasts(farm$summed) <- contr.sum(3)
  farm$z <- farm$wetness * c(2, 10, 40)[farm$grade] + farm$slope / 10
  points <- data.frame(lon = 10.5, lat = 50.5, wetness = 1, grade = c("sand", "clay", "loam"))
  points$summed <- points$grade
  for (formula in c(z ~ wetness * grade, z ~ wetness + wetness:summed)) {
    # Without a field, kriging is least squares.
    fitted <- fit(formula, farm, variogram = "1 Nug + 1e-9 Exp(0.01)")
    peer <- lm(formula, farm)
    expect_near(expect_silent(predict(fitted, points))$mean, predict(peer, points), 1e-5)
    slopes <- grep("wetness", names(coef(peer)), value = TRUE)
    expect_equal(coef(fitted)[slopes], coef(peer)[slopes], tolerance = 1e-5)
  }
  expect_refusal(predict(model, transform(farm, wetness = factor(wetness > 0.5))), "wetness")
  expect_equal(predict(model, transform(farm[1, ], wetness = NA))$mean, NA_real_)
})

test_that("dates and durations among the covariates keep the fit's unit", {
  farm$sown <- as.Date("2024-04-01") + round(30 * farm$wetness)
  farm$noted <- as.POSIXct(farm$sown)
  farm$wait <- as.difftime(farm$slope, units = "days")
  other <- transform(farm, sown = noted, noted = sown)
  other$wait <- as.difftime(24 * farm$slope, units = "hours")
  for (formula in c(crop ~ sown + wait, crop ~ noted)) {
    dated <- fit(formula, farm)
    expect_equal(predict(dated, other)$mean, predict(dated, farm)$mean)
  }
  expect_refusal(predict(dated, transform(farm, noted = 20240401)), "in the fit it was POSIXct")
  expect_refusal(predict(model, transform(farm, slope = sown)), "slope is Date")
  expect_refusal(fit(crop ~ 1, farm, coords = ~ lon + sown), "give dates as time")
})
