test_that("a model's own data change nothing, with a formula and in any order", {
  farm <- fields()
  model <- fit(crop ~ log(wetness) + soil, farm)
  again <- condition(model, farm[rev(seq_len(nrow(farm))), ], "crop")
  points <- transform(farm[1:20, ], x = 1 - x)
  expect_equal(predict(again, points), predict(model, points), tolerance = 1e-3)
})

test_that("other replicates get the answers that the reference fit has for them", {
  data <- reference("fit_data")
  model <- papers_fit(data)
  other <- condition(model, data[1:2], data[c(7, 4)])
  expect_equal(other$names$replicates, names(data)[c(7, 4)])
  expect_near(predict(other, data[1:2])$mean, predict(model, data[1:2])$mean[, c(5, 2)], 1e-8)
})

test_that("wide and long tables in time agree, and forecast from the new data", {
  set.seed(1)
  sites <- data.frame(x = runif(40), y = runif(40))
  days <- as.Date("2024-01-01") + 0:7
  walk <- function() t(apply(matrix(rnorm(320, sd = 0.1), 40), 1, cumsum)) + rnorm(40)
  model <- fit(sites, walk(), time = days, dynamics = "autoregressive")
  other <- walk()
  colnames(other) <- format(days + 30)
  wide <- condition(model, sites, other[, 8:1])
  table <- data.frame(sites, day = rep(days + 30, each = 40), z = c(other))
  long <- condition(model, table, "z", time = "day")
  ahead <- predict(wide, sites, time = days[8] + 31)
  expect_equal(ahead, predict(long, sites, time = days[8] + 31), tolerance = 1e-3)
  expect_gt(cor(ahead$mean, other[, 8]), 0.98)
  expect_equal(long$names$replicates, format(days + 30))
})

test_that("limits count, incomplete rows are told of, and bad input is refused", {
  farm <- fields()
  model <- fit(crop ~ wetness + soil, farm, fine_scale = "exponential")
  low <- condition(model, farm, pmax(farm$crop, 1), censored = farm$crop < 1)
  expect_equal(low$summary$censored, sum(farm$crop < 1))
  farm$wetness[3] <- NA
  expect_warning(fewer <- condition(model, farm, "crop"), "1 of the rows", class = "mrts_warning")
  expect_equal(nobs(fewer), nrow(farm) - 1)
  expect_error(condition(model, farm, 1:3), "values has 3 rows", class = "mrts_invalid_input")
  expect_error(condition(model, farm, "crop", time = 1:3), "time has 3 rows")
  expect_error(condition(model, farm, "crop", replicates = 1), "their own replicates")
})
