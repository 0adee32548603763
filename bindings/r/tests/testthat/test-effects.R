# Ten stations on 42 days, with a weekly cycle that peaks on the first.
weeks <- function() {
  set.seed(1)
  table <- data.frame(x = runif(10), y = runif(10), step = rep(0:41, each = 10))
  table$day <- as.Date("2024-01-01") + table$step
  table$v <- 3 * cospi(2 * table$step / 7) + table$x + rnorm(420, sd = 0.2)
  table
}

test_that("s() finds a curve, as numbers with a band and as a picture", {
  data <- soundings()
  model <- fit(crop ~ wetness + soil + s(depth), data)
  curve <- effect_curve(model, "depth")
  truth <- bend(curve$at) - mean(bend(data$depth))
  expect_equal(range(curve$at), range(data$depth))
  expect_near(curve$mean, truth, 0.15)
  expect_gt(mean(curve$lower < truth & truth < curve$upper), 0.7)
  narrow <- effect_curve(model, "s(depth)", at = 0.5, place = c(0.2, 0.2), level = 0.5)
  expect_equal(narrow$upper - narrow$mean, qnorm(0.75) * narrow$sd)
  expect_near(narrow$mean, -mean(bend(data$depth)), 0.1)
  expect_equal(plotted(plot(model, kind = "effects")), list(depth = curve))
  fresh <- transform(data, depth = 0.5)
  expect_lt(sd(predict(model, fresh)$mean - data$crop + bend(data$depth)), 0.15)

  expect_equal(summary(model)$effects$covariate, 2)
  expect_output(print(model), "Effects: depth")
  expect_output(print(summary(model)), "depth +curve.*only the linear part")
  expect_refusal(effect_curve(model, "wetness"), "one of \"depth\"")
  expect_refusal(effect_curve(update(model, . ~ . - s(depth))), "no curves")
})

test_that("every way to say that covariates are smooth gives one model", {
  data <- soundings()
  expected <- fitted(fit(crop ~ soil + s(wetness) + s(depth), data))
  expect_equal(fitted(fit(crop ~ soil + s(wetness, depth), data)), expected)
  expect_equal(fitted(fit(crop ~ . + te(wetness, depth) + s(x, y), data)), expected)
  expect_equal(fitted(fit(crop ~ soil + wetness, data, smooth = c("wetness", "depth"))), expected)
  model <- fit(
    data[1:2], data$crop,
    covariates = data[c("wetness", "depth")], categories = data["soil"], smooth = 1:2
  )
  expect_equal(fitted(model), expected)
})

test_that("s() takes expressions and odd names, also beside an offset", {
  data <- soundings()
  data$`the depth` <- data$depth
  model <- fit(crop ~ soil + s(`the depth`) + s(wetness / 2) + offset(sin(4 * x)), data)
  expect_equal(summary(model)$effects$name, c("`the depth`", "I(wetness/2)"))
  expect_near(diff(effect_curve(model, 1, at = c(0.5, 0.9))$mean), bend(0.9), 0.15)
  expect_near(diff(effect_curve(model, 2, at = c(0.1, 0.4))$mean), 1.2, 0.15)
  expect_equal(predict(model, data)$mean, fitted(model))
})

test_that("what s() cannot honour is refused", {
  data <- soundings()
  expect_refusal(fit(crop ~ s(depth, k = 5), data), "k = is not supported")
  expect_refusal(fit(crop ~ s(depth, bs = "cc"), data), "bs = is not supported")
  expect_refusal(fit(crop ~ s(depth, by = soil), data), "by = is not supported")
  expect_refusal(fit(crop ~ s(depth):soil, data), "part of another term")
  expect_refusal(fit(crop ~ s(soil), data), "soil is not one column of numbers")
  expect_refusal(fit(crop ~ s(), data), "needs a variable")
  expect_refusal(fit(data[1:2], data$crop, smooth = "depth"), "not among the numeric covariates")
  expect_refusal(empirical_variogram(crop ~ s(depth), data), "linear terms")
})

test_that("dates find their season, and other times are told it", {
  data <- weeks()
  model <- fit(v ~ 1, data, time = day)
  days <- as.Date("2024-03-04") + 0:6
  curve <- effect_curve(model, "season", at = days)
  expect_equal(curve$at, days)
  expect_near(curve$mean, 3 * cospi(2 * 0:6 / 7), 0.15)
  ahead <- predict(model, data[rep(1, 7), 1:2], time = days)$mean
  expect_near(ahead, data$x[1] + 3 * cospi(2 * 0:6 / 7), 0.3)
  expect_s3_class(plotted(plot(model, kind = "effects", effect = "season"))[[1]]$at, "POSIXct")

  kinds <- function(...) summary(fit(v ~ 1, data, ...))$effects$kind
  expect_false("season" %in% kinds(time = "day", season = "none"))
  expect_false("season" %in% kinds(time = "step"))
  expect_true("season" %in% kinds(time = "step", season = 7L))
  expect_refusal(kinds(time = "step", season = 1), "shorter than two steps")
  expect_refusal(kinds(time = "step", season = "week"), "periods as numbers")
})

test_that("each replicate's own slope goes by its label", {
  data <- fields(40)[rep(1:40, 8), ]
  data$plot <- rep(letters[1:8], each = 40)
  data$wetness <- runif(320)
  slopes <- c(1, 5, -2, 3, 0, 4, -1, 2)
  data$crop <- rep(slopes, each = 40) * data$wetness + rnorm(320, sd = 0.1)
  model <- fit(crop ~ wetness, data, replicate = plot)
  found <- plotted(plot(model, kind = "effects"))[["slope wetness"]]
  expect_equal(found$at, letters[1:8])
  expect_near(found$mean, slopes, 0.3)
  expect_equal(effect_curve(model, "slope", at = "c")$mean, found$mean[3])
})
