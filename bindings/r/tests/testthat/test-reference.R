test_that("the basis is the reference one in each dimension", {
  for (d in 1:3) {
    expected <- as.matrix(reference(sprintf("basis_%dd_values", d)))
    functions <- basis(reference(sprintf("basis_%dd_knots", d)), 20)
    actual <- predict(functions, expected[, 1:d])[, (d + 2):20]
    expected <- expected[, -(1:d)]
    signs <- sign(colSums(actual * expected))
    expect_near(sweep(actual, 2, signs, "*"), expected, if (d == 1) 1e-6 else 1e-7)
  }
})

test_that("the paper's fit gives the reference answers", {
  data <- reference("fit_data")
  weights <- reference("fit_relative_variance")$relative_variance
  models <- list(plain = papers_fit(data), weighted = papers_fit(data, relative_variance = weights))
  for (case in names(models)) {
    expected <- reference(sprintf("fit_%s_prediction", case))
    found <- predict(models[[case]], expected)
    expect_near(found$mean, expected[-(1:3)], 1e-7)
    expect_near(found$sd[, 1], expected$sd, 1e-7)
    row <- reference("fit_summary")[match(case, names(models)), ]
    expect_near(summary(models[[case]])$variance, row$variance, 1e-7)
    expect_near(-2 * as.numeric(logLik(models[[case]])), row$minus_2_log_likelihood, 1e-6)
  }
  # M has 12 * 13 / 2 free entries, and the noise one more.
  expect_equal(attr(logLik(models$plain), "df"), 79)
})

test_that("NA is a gap", {
  least <- reference("fit_summary")$minus_2_log_likelihood[3]
  found <- -2 * as.numeric(logLik(papers_fit(reference("fit_data_missing"))))
  expect_lte(found, least + 1e-3)
  expect_gt(found, least - 1)
})
