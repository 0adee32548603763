data <- fields()
sites <- data[1:2]
model <- fit(sites, sin(4 * data$x) + data$wetness / 5)

test_that("models and bases survive saveRDS, and models their own file", {
  path <- tempfile()
  saveRDS(list(model, basis(model)), path)
  revived <- readRDS(path)
  expect_identical(predict(revived[[1]], sites), predict(model, sites))
  expect_identical(predict(revived[[2]], sites), predict(basis(model), sites))
  write_model(model, path)
  expect_identical(predict(read_model(path), sites), predict(model, sites))
})

test_that("a file of the first format predicts what it always has", {
  expected <- read.csv(test_path("stored", "paper.csv"))
  found <- predict(read_model(test_path("stored", "paper.mrts")), unique(expected[1:2]))
  expect_near(c(found$mean), expected$mean, 1e-6)
})

test_that("quantiles and chances are those of the normal distribution", {
  found <- predict(model, sites, quantiles = c(0.025, 0.9), exceed = 0.5)
  expect_near(found$q0.025, qnorm(0.025, found$mean, found$sd_obs), 1e-9)
  expect_near(found$p_exceed, pnorm(0.5, found$mean, found$sd, lower.tail = FALSE), 1e-9)
})

test_that("simulations follow the seed, and have the predicted moments", {
  points <- data.frame(x = c(0.5, 1.2), y = 0.5)
  set.seed(3)
  draws <- simulate(model, 2000, newdata = points)
  set.seed(3)
  expect_identical(simulate(model, 2000, newdata = points), draws)
  expected <- predict(model, points)
  expect_near((rowMeans(draws) - expected$mean) / expected$sd, c(0, 0), 0.1)
  expect_near(apply(draws, 1, sd) / expected$sd, c(1, 1), 0.1)
})

test_that("an area's average is that of its points", {
  grid <- regular_grid(model, c(12, 10), c(0.01, 1, 0.02, 1))
  expect_near(grid, expand.grid(0.01 + 0.09 * 0:11, 0.02 + 0.98 / 9 * 0:9), 1e-12)
  flags <- inside(rbind(c(0, 0), c(0.9, 0), c(0, 0.9)), grid)
  expect_equal(flags, rowSums(grid) < 0.9)
  found <- average(model, grid, areas = flags)
  expect_near(found$mean, c(tapply(predict(model, grid)$mean, flags, mean)), 1e-6)
})

test_that("cross-validation scores the fits without each fold", {
  found <- cross_validate(crop ~ soil, data, method = "ml", k = 8, folds = 3, seed = 1)
  held <- found$folds == 2
  without <- fit(crop ~ soil, data[!held, ], method = "ml", k = 8)
  expect_near(found$mean[held], predict(without, data[held, ])$mean, 1e-8)
  expect_equal(found$scores[["rmse"]], sqrt(mean((found$mean - data$crop)^2)))
})

test_that("plots draw the prediction", {
  pdf(NULL)
  on.exit(dev.off())
  expect_identical(plot(model, shape = 9), predict(model, regular_grid(model, c(9, 9))))
  expect_length(plot(model, sites)$mean, 120)
  expect_length(plot(fit(data$x, data$crop), shape = 7)$mean, 7)
})

test_that("each option reaches the library", {
  words <- setdiff(names(fit_options)[fit_options == "word"], c("crs", "unit", "variogram"))
  for (name in words) {
    arguments <- c(list(sites, data$crop, time = rep("1", 120)), stats::setNames(list("odd"), name))
    expect_error(do.call(fit, arguments), paste(name, 'is "odd"'), class = "mrts_invalid_input")
  }
  found <- summary(fit(
    sites, exp(data$crop / 5),
    k = 6, fine_scale = "matern52", transform = "boxcox", power = 0.3, noise_variance = 0.001
  ))
  expected <- list(k = 6, fine_scale = "matern52", power = 0.3, noise_variance = 0.001)
  expect_equal(found[names(expected)], expected)
  expect_error(fit(sites, data$crop, memory_limit = 100), class = "mrts_out_of_memory")
})

test_that("bad input is refused with its cause", {
  expect_error(fit(sites, data$crop, neighbors = 5), "no option \"neighbors\"")
  expect_error(fit(sites, data$crop, k = 0), "k must be a positive whole number")
  expect_error(fit(sites, data$soil), "values must be numeric")
  expect_error(fit(sites, 1:5), "5 rows for 120")
  expect_error(fit(sites, replace(data$crop, 1, Inf)), class = "mrts_invalid_input")
  expect_error(predict(model, 1:3), class = "mrts_invalid_input")
  expect_error(read_model(tempfile()), class = "mrts_file_error")
  expect_error(write_model(structure(list(), class = "mrts"), tempfile()), "not a model")
})
