farm <- fields()
barns <- data.frame(x = c(0.2, 0.5, 0.9), y = c(0.3, 0.5, 0.1), wetness = 0.4, soil = "sand")
variogram <- "0.1 Nug + 1 Gau(0.4)"

# The weights of universal kriging and its sd, from the textbook's equations.
dense <- function(points, trend = ~1) {
  covariance <- function(a, b) exp(-(outer(a$x, b$x, "-")^2 + outer(a$y, b$y, "-")^2) / 0.4^2)
  at_sites <- seq_len(nrow(farm))
  x <- model.matrix(trend, rbind(farm[names(points)], points))
  left <- rbind(
    cbind(covariance(farm, farm) + diag(0.1, nrow(farm)), x[at_sites, ]),
    cbind(t(x[at_sites, ]), diag(0, ncol(x)))
  )
  right <- rbind(covariance(farm, points), t(x[-at_sites, , drop = FALSE]))
  solution <- unname(qr.solve(left, right)) # solve() would start more threads than CRAN allows.
  list(weights = t(solution[at_sites, ]), sd = sqrt(1 - colSums(solution * right)))
}

test_that("a plan is ordinary kriging, with its adjoint and its gradient", {
  made <- plan(fit(crop ~ 1, farm, variogram = variogram), farm, barns)
  expected <- dense(barns)
  both <- farm[c("crop", "wetness")]
  expect_equal(made$apply(farm$crop), drop(expected$weights %*% farm$crop))
  expect_equal(made$apply(both), expected$weights %*% as.matrix(both))
  expect_equal(made$apply_transpose(1:3), drop(1:3 %*% expected$weights))
  expect_near(made$sd, expected$sd, 1e-7)

  slopes <- sapply(c("x", "y"), function(axis) {
    moved <- function(step) dense(replace(barns, axis, barns[axis] + step))$weights
    (moved(1e-5) - moved(-1e-5)) %*% farm$wetness / 2e-5
  })
  expect_near(made$gradient(farm$wetness), slopes, 1e-6)
  expect_near(made$gradient(both)[, "wetness", ], slopes, 1e-6)
  expect_output(print(made), "dense plan to 3 points")
})

test_that("a plan finds the covariates and the classes of a formula", {
  made <- plan(fit(crop ~ wetness + soil, farm, variogram = variogram), farm, barns)
  expect_near(made$apply(diag(nrow(farm))), dense(barns, ~ wetness + soil)$weights, 1e-8)
  expect_error(made$gradient(farm$crop), "covariates", class = "mrts_invalid_input")

  model <- fit(farm[1:2], farm$crop, covariates = farm$wetness)
  expect_told(
    made <- plan(model, farm[1:2], barns[1:2], covariates = farm$wetness, point_covariates = 1:3),
    "far outside"
  )
  expect_equal(made$apply(farm$wetness), 1:3)
})

test_that("a plan leaves out sites with NA, gives NA at such points, and survives readRDS", {
  model <- fit(crop ~ 1, farm, variogram = variogram)
  expect_warning(made <- plan(model, rbind(NA, farm), rbind(NA, barns)), class = "mrts_warning")
  weights <- dense(barns)$weights
  for (each in list(made, unserialize(serialize(made, NULL)))) {
    expect_equal(each$apply(c(NA, farm$crop)), c(NA, weights %*% farm$crop))
    expect_equal(each$apply_transpose(c(NA, 1:3)), c(0, 1:3 %*% weights))
  }
  expect_equal(is.na(made$sd), c(TRUE, FALSE, FALSE, FALSE))
  expect_error(made$apply(c(0, 0, NA, farm$crop[-(1:2)])), "row 3", class = "mrts_invalid_input")
  expect_error(made$apply(1:5), "121 sites", class = "mrts_invalid_input")
  expect_error(plan(model, farm, barns, time = 1), "no option", class = "mrts_invalid_input")
})
