farm <- fields()
model <- fit(crop ~ wetness + soil, farm, variogram = "0.02 Nug + 0.5 Exp(0.3)")
covariance <- 0.5 * exp(-as.matrix(dist(farm[1:2])) / 0.3) + diag(0.02, nrow(farm))

test_that("the variogram is gstat's, of residuals and by direction", {
  skip_if_not_installed("gstat")
  expect_like <- function(found, peer) {
    expect_equal(found$pairs, peer$np)
    expect_equal(found$distance, peer$dist)
    expect_equal(found$semivariance, peer$gamma)
  }
  found <- empirical_variogram(crop ~ wetness + soil, farm, cutoff = 0.5, bins = 10)
  peer <- gstat::variogram(crop ~ wetness + soil, ~ x + y, farm, cutoff = 0.5, width = 0.05)
  expect_like(found, peer)
  expect_true(all(is.na(found[c("direction", "fitted")])))
  found <- empirical_variogram(
    farm[1:2], farm$crop,
    cutoff = 0.6, directions = c(30, 120), tolerance = 20
  )
  peer <- gstat::variogram(crop ~ 1, ~ x + y, farm, cutoff = 0.6, alpha = c(30, 120), tol.hor = 20)
  expect_like(found, peer)
  expect_equal(found$direction, peer$dir.hor)
})

test_that("a variogram on the sphere is in km, and a model's has the model's semivariance", {
  ends <- data.frame(lon = 0, lat = c(0, 1), z = c(0, 2))
  found <- empirical_variogram(z ~ 1, ends, sphere = TRUE, cutoff = 200)
  expect_near(c(found$distance, found$pairs, found$semivariance), c(111.2, 1, 2), 0.02)
  expect_refusal(empirical_variogram(z ~ 1, ends, transform = "log"), "no option")

  found <- empirical_variogram(model, cutoff = 0.4, bins = 1)
  near <- dist(farm[1:2]) <= 0.4
  expect_equal(found$fitted, mean(0.52 - as.dist(covariance)[near]))
  rest <- farm$crop - model.matrix(~ wetness + soil, farm) %*% coef(model)
  expect_equal(found$semivariance, mean(dist(rest)[near]^2) / 2)
})

test_that("leave-one-out predictions are gstat's", {
  skip_if_not_installed("gstat")
  farm <- fields(40) # With many more, gstat's LAPACK starts more threads than CRAN allows.
  model <- update(model, data = farm)
  same <- gstat::vgm(0.5, "Exp", 0.3, 0.02)
  peer <- gstat::krige.cv(crop ~ wetness + soil, ~ x + y, farm, model = same, verbose = FALSE)
  found <- leave_one_out(model)
  expect_near(found$mean, peer$var1.pred, 1e-5)
  expect_near(found$sd_obs, sqrt(peer$var1.var), 1e-5)
  expect_near(residuals(model, "leave_one_out"), peer$residual, 1e-5)
  expect_near(residuals(model, "standardised"), peer$zscore, 1e-4)
})

test_that("fitted values, residuals and the coefficients' covariance are those of GLS", {
  before <- options(matprod = "internal") # BLAS would start more threads than CRAN allows.
  on.exit(options(before))
  x <- model.matrix(~ wetness + soil, farm)
  precision <- qr.solve(covariance)
  expected <- qr.solve(t(x) %*% precision %*% x)
  beta <- drop(expected %*% t(x) %*% precision %*% farm$crop)
  noise <- 0.02 * precision %*% (farm$crop - x %*% beta)
  expect_near(residuals(model), noise, 1e-5)
  expect_near(fitted(model), farm$crop - noise, 1e-5)
  expect_near(vcov(model)[-1, -1], expected[-1, -1], 1e-6)
  limits <- beta[2] + qnorm(c(0.05, 0.95)) * sqrt(expected[2, 2])
  expect_near(confint(model, level = 0.9)["wetness", ], limits, 1e-4)
  expect_true(all(is.na(confint(model)["(Intercept)", ])))
  expect_equal(dim(vcov(fit(crop ~ 1, farm))), c(1, 1))
})

test_that("results have the shape of the values, with NA at gaps and limits", {
  farm$wetness[2] <- farm$crop[3] <- farm$crop[5] <- NA
  farm$soil[5] <- "peat"
  expect_told(holed <- fit(crop ~ wetness + soil, farm, censored = seq_along(x) == 4), "left out")
  expect_equal(which(is.na(fitted(holed))), c(2, 5))
  for (type in c("response", "leave_one_out", "standardised")) {
    expect_equal(which(is.na(residuals(holed, type))), 2:5)
  }
  long <- records()
  values <- matrix(long$v, 20, dimnames = list(NULL, format(unique(long$day))))
  wide <- fit(long[1:20, 1:2], values)
  expect_equal(fitted(wide), predict(wide, long[1:20, ])$mean)
  expect_equal(dimnames(residuals(wide, "standardised")), dimnames(values))
  expect_near(residuals(fit(v ~ 1, long, time = day)), c(residuals(wide)), 1e-3)
})

test_that("update refits with another formula or option", {
  changed <- update(model, . ~ . - soil, variogram = "0.1 Nug + 1 Sph(1)")
  expect_equal(format(formula(changed)), "crop ~ wetness")
  expect_equal(coef(changed), coef(fit(crop ~ wetness, farm, variogram = "0.1 Nug + 1 Sph(1)")))
  expect_equal(formula(fit(crop ~ ., farm)), crop ~ wetness + soil)
  expect_equal(update(fit(farm[1:2], farm$crop), k = 5)$summary$k, 5)
})

test_that("a model from a file says that it has no data, until it is given some", {
  path <- tempfile()
  write_model(model, path)
  stored <- read_model(path)
  for (method in c(fitted, residuals, leave_one_out, empirical_variogram)) {
    expect_refusal(method(stored), "has no data")
  }
  expect_refusal(update(stored, k = 3), "no call")
  expect_refusal(formula(stored), "no formula")
  expect_near(leave_one_out(condition(stored, farm, "crop"))$mean, leave_one_out(model)$mean, 1e-6)
})

test_that("cross-validation holds out whole groups", {
  farm$hole <- letters[ceiling(4 * farm$y)]
  found <- cross_validate(crop ~ ., farm, groups = "hole", method = "ml", k = 8)
  expect_equal(nrow(unique(cbind(found$folds, farm$hole))), 4)
  held <- farm$hole == "b"
  without <- fit(crop ~ wetness + soil, farm[!held, ], method = "ml", k = 8)
  expect_near(found$mean[held], predict(without, farm[held, ])$mean, 1e-8)
  expect_refusal(cross_validate(farm[1:2], farm$crop, groups = replace(farm$hole, 7, NA)), "row 7")
})
