# gstat's part of peers.py: fits an exponential variogram, and kriges from the nearest sites.
# Usage: Rscript local_kriging.R KNOWN.csv UNKNOWN.csv NEAREST OUTPUT.csv

arguments <- commandArgs(trailingOnly = TRUE)
read_points <- function(path) {
  setNames(read.csv(path, colClasses = "numeric")[1:3], c("x", "y", "value"))
}
known <- read_points(arguments[1])
unknown <- read_points(arguments[2])

# The empirical variogram takes every pair, so it is given a sample.
set.seed(1)
some <- known[sample(nrow(known), min(nrow(known), 10000)), ]
empirical <- gstat::variogram(value ~ 1, ~ x + y, some)
model <- gstat::fit.variogram(empirical, gstat::vgm(NA, "Exp", NA, NA))
result <- gstat::krige(
  value ~ 1, ~ x + y, known, unknown, model,
  nmax = as.integer(arguments[3]), debug.level = 0
)
write.csv(result[c("var1.pred", "var1.var")], arguments[4], row.names = FALSE)
