plots <- function() {
  set.seed(1)
  table <- data.frame(x = 4e5 + 1e4 * runif(60), y = 52e5 + 1e4 * runif(60), z = rnorm(60))
  table$v <- sin(table$x / 3e3) + 2 * table$z + rnorm(60, sd = 0.1)
  cbind(table, height = runif(60), se = runif(60, 0.05, 0.5), day = 0:2 * 7)
}
kriging <- "0.01 Nug + 1 Exp(5000)"

test_that("predict finds the column of errors", {
  table <- plots()
  model <- fit(v ~ z, table, coords = ~ x + y, error_sd = se, variogram = kriging)
  found <- predict(model, table)
  expect_equal(found$sd_obs^2 - found$sd^2, table$se^2)
  expect_error(predict(model), "give newdata", class = "mrts_error")
})

test_that("a duration keeps its unit", {
  table <- plots()
  days <- as.difftime(table$day, units = "days")
  model <- fit(table[1:2], table$v, time = days, variogram = kriging)
  expect_equal(
    predict(model, table[1:2], time = as.difftime(1, units = "weeks"))$mean,
    predict(model, table[1:2], time = 7)$mean
  )
})

test_that("a column is not taken for the coordinate of the same name", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(plots(), coords = c("x", "y", "height"), crs = 32633)
  model <- fit(v ~ z, points, variogram = kriging)
  expect_equal(predict(model, points)$mean, fitted(model))
})

test_that("crs reprojects points, and columns that repeat them keep their system", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(plots(), coords = c("x", "y"), crs = 32633, remove = FALSE)
  expected <- fit(v ~ z, points, coords = ~ x + y, variogram = kriging)
  expect_equal(expected$names$crs, "EPSG:32633")
  degrees <- sf::st_transform(points, 4326)
  for (crs in list(32633, sf::st_crs(points))) {
    expect_equal(fitted(fit(v ~ z, degrees, crs = crs, variogram = kriging)), fitted(expected))
  }
})
