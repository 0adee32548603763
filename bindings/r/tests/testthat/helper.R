# scripts/r-package puts the project's reference answers beside the tests.
reference <- function(name) utils::read.csv(testthat::test_path("reference", paste0(name, ".csv")))

expect_near <- function(actual, expected, tolerance) {
  testthat::expect_equal(dim(as.matrix(actual)), dim(as.matrix(expected)))
  testthat::expect_lte(max(abs(as.matrix(actual) - as.matrix(expected))), tolerance)
}

fields <- function(count = 120) {
  set.seed(1)
  table <- data.frame(x = runif(count), y = runif(count), wetness = runif(count))
  table$soil <- sample(c("clay", "loam", "sand"), count, replace = TRUE)
  trend <- sin(4 * table$x) + 2 * table$wetness + 5 * (table$soil == "sand")
  table$crop <- trend + rnorm(count, sd = 0.1)
  table
}

papers_fit <- function(data, ...) {
  mrts::fit(data[1:2], data[-(1:2)], method = "ml", mean = "zero", k = 12, ...)
}
