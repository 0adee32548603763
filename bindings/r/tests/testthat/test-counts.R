test_that("cbind(yes, no) is glm's: its chances, fitted values and residuals", {
  data <- surveys()
  data[3, c("ill", "well")] <- 0
  model <- fit(cbind(ill, well) ~ wetness, data, family = binomial)
  plain <- glm(cbind(ill, well) ~ wetness, binomial, data)
  expect_near(coef(model), coef(plain), 0.1)
  expect_near(predict(model, data)$mean, fitted(plain), 0.05)
  expect_near(fitted(model), fitted(plain), 0.05)
  expect_near(residuals(model)[-3], residuals(plain, "response")[-3], 0.05)
  expect_near(residuals(model, "leave_one_out")[-3], residuals(plain, "response")[-3], 0.05)
  expect_equal(nobs(model), 199)
  expect_near(predict(model, data, trials = "tested")$mean, data$tested * fitted(model), 1e-6)
  again <- condition(model, data, cbind(data$ill, data$well))
  expect_near(fitted(again), fitted(model), 0.01)
  expect_output(print(model), "Family: binomial, link logit")
  expect_output(print(summary(model)), "family +binomial\nlink +logit")
})

test_that("a model remembers its column of trials, and without it predicts the chance", {
  data <- surveys()
  path <- tempfile()
  write_model(fit(ill ~ wetness, data, family = "binomial", trials = tested), path)
  model <- read_model(path)
  chance <- predict(model, data[1:3])$mean
  expect_near(chance, data$chance, 0.05)
  found <- predict(model, data, quantiles = 0.9)
  expect_near(found$mean, data$tested * chance, 1e-6)
  expect_near(found$q0.9, qbinom(0.9, data$tested, data$chance), 2)
  draws <- simulate(model, 20, 1, data, with_noise = TRUE)
  expect_true(all(draws == round(draws) & draws >= 0 & draws <= data$tested))
  expect_near(mean(draws), mean(data$ill), 0.5)
  expect_near(fitted(condition(model, data, "ill")), found$mean, 0.2)
})

test_that("outcomes may be numbers, logical or a factor whose first level is a failure", {
  data <- surveys()
  data$is_ill <- runif(200) < data$chance
  data$state <- factor(ifelse(data$is_ill, "ill", "well"), c("well", "ill"))
  chances <- function(...) fitted(fit(..., family = binomial()))
  expected <- chances(as.numeric(is_ill) ~ wetness, data)
  expect_lt(mean(abs(expected - fitted(glm(state ~ wetness, binomial, data)))), 0.05)
  expect_equal(chances(is_ill ~ wetness, data), expected)
  expect_equal(chances(data[1:2], data$state, covariates = data["wetness"]), expected)
  model <- fit(state ~ wetness, data, family = binomial)
  expect_equal(fitted(model), expected)
  expect_near(fitted(condition(model, data, factor(as.character(data$state)))), expected, 0.02)
  expect_refusal(chances(cut(wetness, 3) ~ 1, data), "needs two levels")
})

test_that("offset(log(effort)) is the exposure, as in glm", {
  data <- surveys()
  model <- fit(caught ~ wetness + offset(log(effort)), data, family = poisson(link = "log"))
  plain <- glm(caught ~ wetness + offset(log(effort)), poisson, data)
  expect_near(coef(model), coef(plain), 0.05)
  fresh <- transform(data, effort = rev(effort))
  found <- predict(model, fresh)$mean
  expect_near(found / predict(plain, fresh, type = "response"), rep(1, 200), 0.1)
  expect_near(predict(model, fresh[1:3], exposure = 1)$mean * fresh$effort, found, 1e-6)
  expect_refusal(predict(model, fresh[1:3]), "needs effort.*exposure = 1")
  expect_equal(residuals(model), data$caught - predict(model, data)$mean)
  expect_near(sd(residuals(model, "standardised")), 1, 0.2)

  by_name <- fit(caught ~ wetness, data, family = "poisson", exposure = effort, transform = "log")
  expect_near(predict(by_name, fresh)$mean, found, 1e-3)
  write_model(model, path <- tempfile())
  expect_near(predict(read_model(path), fresh)$mean, found, 1e-6)
  scores <- cross_validate(formula(model), data, family = poisson, folds = 3, seed = 1)$scores
  expect_near(scores[["rmse"]] / sqrt(mean(data$caught)), 1, 0.2)
})

test_that("other offsets are a known part of the predictor, beside an intercept", {
  data <- surveys()
  data$known <- rnorm(200)
  data$ill <- rbinom(200, data$tested, plogis(data$known + data$wetness - 2))
  formula <- cbind(ill, tested - ill) ~ wetness + offset(known)
  model <- fit(formula, data, family = binomial)
  plain <- glm(formula, binomial, data)
  expect_named(coef(model), c("(Intercept)", "wetness"))
  expect_near(coef(model), coef(plain), 0.1)
  expect_near(predict(model, data)$mean, fitted(plain), 0.05)

  data$crop <- 1000 + 2 * data$wetness + 3 * data$known + rnorm(200, sd = 0.1)
  formula <- crop ~ wetness + offset(known) + offset(2 * known)
  model <- fit(formula, data)
  fresh <- transform(data, known = rev(known), x = rev(x))
  found <- predict(model, fresh)$mean
  expect_near(coef(model), coef(lm(formula, data)), 0.05)
  expect_near(found, predict(lm(formula, data), fresh), 0.1)
  expect_equal(predict(model, fresh, covariates = fresh["wetness"])$mean, found)
  write_model(model, path <- tempfile())
  expect_equal(predict(read_model(path), fresh, known_mean = 3 * fresh$known)$mean, found)
  expect_near(mean(empirical_variogram(formula, data)$semivariance), 0.01, 0.003)
  expect_named(coef(fit(I(crop - 1000) ~ 0 + wetness + offset(3 * known), data)), "wetness")
  expect_refusal(fit(formula, data, transform = "log"), "make it a covariate")
  expect_refusal(fit(formula, data, known_mean = known), "not both")
})

test_that("a link that is named fixes the transform, and otherwise the data choose", {
  data <- surveys()
  data$caught <- rpois(200, (1 + 30 * data$wetness)^2)
  link <- function(...) summary(fit(caught ~ wetness, data, ...))$transform
  kept <- poisson("log")
  expect_equal(link(family = poisson()), "softplus")
  expect_equal(link(family = kept), "log")
  expect_equal(link(family = gaussian, transform = "sqrt"), "sqrt")
  expect_refusal(link(family = kept, transform = "softplus"), "contradicts")
  expect_refusal(link(family = binomial("probit")), "no link probit")
  expect_refusal(link(family = gaussian("log")), "give transform")
  expect_refusal(link(family = quasipoisson), "quasipoisson.*overdispersion")
  expect_refusal(link(family = 3), "family must be")
})

test_that("a bad count is named by its row in the user's table", {
  data <- surveys()
  data$x[2] <- NA
  with_entry <- function(column, value, formula, ...) {
    data[7, column] <- value
    suppressWarnings(fit(formula, data, ...))
  }
  expect_refusal(with_entry("caught", 1.5, caught ~ 1, family = poisson), "row 7 is 1.5")
  expect_refusal(with_entry("ill", 99, ill ~ 1, family = binomial, trials = "tested"), "row 7 is")
  expect_refusal(with_entry("well", -1, cbind(ill, well) ~ 1, family = binomial), "row 7 has -1")
  expect_refusal(
    with_entry("effort", -1, caught ~ 1, family = poisson, exposure = "effort"),
    "exposure of data row 7 is -1"
  )
  expect_refusal(fit(cbind(ill, well) ~ 1, data, family = binomial, trials = 9), "leave out trials")
  expect_refusal(fit(ill / tested ~ 1, data, family = binomial, weights = tested), "give trials")
})

test_that("replicates have their own exposures, which a gap may lack", {
  data <- surveys(60)
  effort <- cbind(data$effort, rev(data$effort), 5)
  counts <- matrix(rpois(180, 20 * effort), 60)
  counts[4, 2] <- effort[4, 2] <- NA
  model <- fit(data[1:2], counts, family = poisson, exposure = effort)
  expect_equal(nobs(model), 179)
  expect_equal(is.na(fitted(model)), is.na(counts))
  expect_lt(max(abs(fitted(model) / effort - 20), na.rm = TRUE), 2)
  expect_equal(summary(fit(cbind(caught, ill) ~ 1, data, family = poisson))$replicates, 2)
})

test_that("counts are drawn as rates, and have no variogram", {
  data <- surveys()
  model <- fit(caught ~ offset(log(effort)), data, family = poisson)
  rate <- sum(data$caught) / sum(data$effort)
  expect_near(mean(plotted(plot(model, shape = 10))$mean), rate, 0.3)
  expect_length(plotted(plot(model, kind = "residuals"))$standardised, 200)
  expect_refusal(empirical_variogram(model), "counts")
  expect_refusal(empirical_variogram(caught ~ 1, data, family = poisson), "leave out family")
})

test_that("a raster gives the exposure to sites, cells and polygons", {
  layers <- valley_raster()
  data <- valley()
  data$caught <- rpois(80, data$height * exp(sin(data$x / 2e3) - 3))
  points <- in_utm(data[c("x", "y", "caught")])
  model <- fit(caught ~ offset(log(height)), points, family = poisson, rasters = layers)
  cells <- valley_cells()
  map <- terra::rast(predict(model, layers))[["mean"]][][, 1]
  expect_equal(map, cells$height * predict(model, cells[1:2], exposure = 1)$mean)
  expect_gt(cor(map, cells$height * exp(sin(cells$x / 2e3) - 3)), 0.97)
  square <- sf::st_as_sfc(sf::st_bbox(layers))
  expect_near(average(model, square, rasters = layers)$mean / mean(map), 1, 0.01)
  skip_if_not_installed("stars")
  expect_equal(predict(model, stars::st_as_stars(layers[["height"]]))$mean, map)
})

test_that("no quantile or draw is beyond the limits", {
  data <- surveys()
  data$cover <- pmin(pmax(160 * data$wetness - 30 + rnorm(200, sd = 5), 0), 100)
  model <- fit(cover ~ wetness, data, limits = c(0, 100))
  expect_near(coef(model)[["wetness"]], 160, 6)
  found <- predict(model, data, quantiles = c(0.01, 0.99))
  expect_equal(range(found$q0.01, found$q0.99), c(0, 100))
  expect_equal(range(simulate(model, 5, 1, data, with_noise = TRUE)), c(0, 100))
  expect_output(print(model), "Limits: 0 to 100")
  expect_refusal(fit(cover ~ 1, data, limits = 100), "two numbers")
  expect_refusal(fit(cover ~ 1, data, limits = c(0, 50)), "outside the limits")
})
