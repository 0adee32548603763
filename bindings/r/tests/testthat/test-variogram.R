# Two values a range apart, which share nothing.
ends <- data.frame(x = c(0, 10), z = c(8, 0))

test_that("a variogram gives ordinary kriging, and comes back in the summary", {
  model <- fit(z ~ 1, ends, coords = "x", variogram = "1 Nug + 3 Sph(10)")
  expect_warning(found <- predict(model, data.frame(x = c(0, 30))), "far outside")
  expect_equal(found$mean, c(7, 4))
  expect_output(print(summary(model)), "1 Nug + 3 Sph(10)", fixed = TRUE)
  expect_error(
    fit(z ~ 1, ends, coords = "x", variogram = "1 Nug + 3 Sph(10, 30, 0.5)"),
    "term 2",
    class = "mrts_invalid_input"
  )
})

test_that("the likelihood is the density of their difference, after readRDS too", {
  at <- likelihood(z ~ 1, ends, coords = "x")
  expected <- dnorm(8, sd = sqrt(8), log = TRUE)
  expect_equal(at("1 Nug + 3 Sph(10)"), expected, tolerance = 1e-6)
  revived <- unserialize(serialize(at, NULL))
  expect_equal(
    revived("1 Nug + ? Sph(10)", 3, gradient = TRUE), structure(expected, gradient = 0.875),
    tolerance = 1e-6
  )
  expect_error(at("? Nug + ? Sph(10)", 3), "2 of", class = "mrts_invalid_input")
})
