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

expect_refusal <- function(call, pattern) {
  testthat::expect_error(call, pattern, class = "mrts_invalid_input")
}

expect_told <- function(call, pattern) {
  testthat::expect_warning(call, pattern, class = "mrts_warning")
}

# Stations in a square of 10 km in UTM zone 33, which `valley_raster` covers with cells of 500 m.
valley <- function(count = 80) {
  set.seed(1)
  table <- data.frame(x = 5e5 + 1e4 * runif(count), y = 5e6 + 1e4 * runif(count))
  table <- cbind(table, valley_layers(table))
  trend <- sin(table$x / 3e3) - table$height / 100 + 3 * (table$land == "wood")
  table$warmth <- trend + rnorm(count, sd = 0.1)
  table
}

# What the cell of each point holds.
valley_layers <- function(points) {
  i <- floor((points$x - 5e5) / 500)
  j <- floor((points$y - 5e6) / 500)
  land <- ifelse((i + 2 * j) %% 3 == 0, "wood", "farm")
  data.frame(height = 500 + 20 * i + 90 * sin(j), land)
}

# In terra's order, along the rows from the north-west.
valley_cells <- function() {
  cells <- expand.grid(x = 5e5 + 250 + 500 * 0:19, y = 5e6 + 250 + 500 * 19:0)
  cbind(cells, valley_layers(cells))
}

valley_raster <- function() {
  testthat::skip_if_not_installed("sf")
  testthat::skip_if_not_installed("terra")
  cells <- valley_cells()
  layer <- function(values) {
    extent <- terra::ext(5e5, 5.1e5, 5e6, 5.01e6)
    terra::rast(extent, ncols = 20, nrows = 20, crs = "EPSG:32633", vals = values)
  }
  land <- layer(ifelse(cells$land == "wood", 3, 7))
  levels(land) <- data.frame(code = c(3, 7), land = c("wood", "farm"))
  stats::setNames(c(layer(cells$height), land), c("height", "land"))
}

in_utm <- function(table) sf::st_as_sf(table, coords = c("x", "y"), crs = 32633)

in_lon_lat <- function(table) {
  points <- sf::st_coordinates(sf::st_transform(in_utm(table), 4326))
  data.frame(lon = points[, 1], lat = points[, 2], table[-(1:2)], row.names = NULL)
}

# A long table of 20 stations on 12 days around New Year, with a pattern that drifts.
records <- function() {
  set.seed(1)
  sites <- data.frame(x = runif(20), y = runif(20))
  walk <- t(apply(matrix(rnorm(240, sd = 0.2), 20), 1, cumsum)) + 3 * sin(4 * sites$x)
  days <- as.Date("2023-12-26") + 0:11
  data.frame(sites, day = rep(days, each = 20), v = c(walk), row.names = NULL)
}

# Counts whose log rate and logit are linear in `wetness`, and do not vary otherwise over space.
surveys <- function(count = 200) {
  set.seed(1)
  table <- data.frame(x = runif(count), y = runif(count), wetness = runif(count))
  table$effort <- runif(count, 1, 10)
  table$tested <- sample(5:40, count, replace = TRUE)
  table$caught <- rpois(count, table$effort * exp(1 + table$wetness))
  table$chance <- plogis(3 * table$wetness - 2)
  table$ill <- rbinom(count, table$tested, table$chance)
  table$well <- table$tested - table$ill
  table
}

bend <- function(depth) 8 * (depth - 0.5)^2

soundings <- function() {
  data <- fields(150)
  data$depth <- runif(150)
  data$crop <- data$crop + bend(data$depth)
  data
}

# The value of an expression that draws.
plotted <- function(expression) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expression
}
