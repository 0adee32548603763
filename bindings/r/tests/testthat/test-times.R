long <- records()
sites <- long[1:20, c("x", "y")]
model <- fit(v ~ 1, long, time = day, dynamics = "autoregressive")
tomorrow <- as.Date("2024-01-07")

test_that("numbers and text that spell dates are those dates", {
  expected <- predict(model, sites, time = tomorrow)
  spellings <- list(
    function(day) as.integer(format(day, "%Y%m%d")), function(day) as.integer(format(day, "%Y%j")),
    function(day) paste(format(day - 1), "20:00 EDT")
  )
  for (spell in spellings) {
    other <- fit(v ~ 1, transform(long, day = spell(day)), time = day, dynamics = "autoregressive")
    expect_equal(other$summary$times, as.numeric(unique(long$day)))
    expect_equal(predict(other, sites, time = spell(tomorrow)), expected)
    expect_equal(predict(other, sites, time = tomorrow), expected)
    second <- predict(other, sites, replicates = long$day[21])
    expect_equal(second$mean, predict(model, sites)$mean[, 2])
  }
})

test_that("a model in plain numbers refuses dates", {
  years <- fit(v ~ 1, transform(long, day = rep(2001:2012, each = 20)), time = day)
  expect_refusal(predict(years, sites, time = tomorrow), "plain numbers, from 2001 to 2012")
  expect_refusal(predict(years, long), "plain numbers")
  expect_refusal(condition(years, long, "v"), "plain numbers")
})

test_that("the model remembers its columns, in its file too, and newdata's times are used", {
  path <- tempfile()
  write_model(fit(v ~ 1, transform(long, se = 0.1), time = "day", error_sd = se), path)
  stored <- read_model(path)
  headers <- list(time = "day", value = "v", error = "se")
  expect_equal(stored$names[names(headers)], headers)
  some <- long[c(1, 22, 240), ]
  entries <- cbind(c(1, 2, 20), c(1, 2, 12))
  for (each in list(model, stored)) {
    expect_near(predict(each, some)$mean, predict(each, sites)$mean[entries], 1e-6)
  }
  expect_equal(dim(predict(model, some, replicates = 1:2)$mean), c(3, 2))
  expect_equal(simulate(model, 1, 1, some), simulate(model, 1, 1, some[1:2], time = some$day))
  expect_equal(average(model, long[21:40, ])$mean, average(model, sites, time = long$day[21])$mean)
  again <- condition(stored, transform(long, se = 0.1), "v")
  expect_equal(again$names$replicates, format(unique(long$day)))
  kriging <- fit(v ~ 1, long, time = day, variogram = "0.1 Nug + 1 Exp(1)")
  expect_equal(plan(kriging, long[1:20, ], some)$sd, plan(kriging, sites, some[1:2])$sd)
})

test_that("a picture is of newdata's time if it has only one, and otherwise of the first", {
  pdf(NULL)
  on.exit(dev.off())
  each <- predict(model, sites)$mean
  expect_near(plot(model, long[21:40, ])$mean, each[, 2], 1e-6)
  expect_near(plot(model, long)$mean, rep(each[, 1], 12), 1e-6)
})

test_that("a time is not taken for the column that it heads", {
  wide <- cbind(sites, "2024-01-02" = 5)
  expected <- predict(model, sites, time = as.Date("2024-01-02"))
  expect_equal(predict(model, wide, time = "2024-01-02"), expected)
})

test_that("dates are read in the model's calendar", {
  # Its values are near 0 on 29 February 2020, near 10 on the 30th, and near 20 on 1 March.
  climate <- read_model(test_path("360-day.mrts"))
  found <- predict(climate, c(2, 2), time = as.Date(c("2020-02-29", "2020-03-01")))
  expect_near(found$mean, c(0, 20), 1.5)
  expect_near(predict(climate, 2, time = 20200230)$mean, 10, 1.5)
  expect_equal(as.data.frame(predict(climate, 2))$time[2], "2020-02-30")
})
