# Writes gstat_*.csv beside this script: simulated data, and gstat's global kriging of them.
# Run it from this folder.
library(gstat)
set.seed(1)

scatter <- function(n) {
  rows <- data.frame(x = runif(n, 0, 1000), y = runif(n, 0, 800), z = runif(n, 0, 200))
  round(cbind(rows, height = rnorm(n) + rows$x / 500), 2)
}
sites <- scatter(2000)
distances <- as.matrix(dist(sites[c("x", "y", "z")]))
field <- crossprod(chol(exp(-distances / 150) + diag(0.1, nrow(sites))), rnorm(nrow(sites)))
sites$value <- round(20 + 0.7 * sites$height + drop(field), 3)
points <- scatter(12)
points[12, c("x", "y")] <- c(1400, -300)

# gstat keeps the offsets of a block in single precision, which holds these exactly.
square <- function(side, step) {
  along <- step * (seq_len(side) - (side + 1) / 2)
  expand.grid(x = along, y = along)
}

nested <- vgm(0.4, "Sph", 400, add.to = vgm(0.3, "Exp", 40, 0.1))
crossed <- vgm(0.5, "Gau", 300,
  anis = c(130, 0.7), add.to = vgm(0.4, "Exp", 90, 0.05, anis = c(20, 0.25))
)
case <- function(name, text, model, rows = 300, dimension = 2, kind = "ordinary", side = 0) {
  list(
    name = name, variogram = text, model = model, rows = rows, dimension = dimension, kind = kind,
    side = side
  )
}
nested_text <- "0.1 Nug + 0.3 Exp(40) + 0.4 Sph(400)"
crossed_text <- "0.05 Nug + 0.4 Exp(90, 20, 0.25) + 0.5 Gau(300, 130, 0.7)"
cases <- list(
  case("few", "0.1 Nug + 1 Exp(150)", vgm(1, "Exp", 150, 0.1), rows = 25),
  case("no_nugget", "1 Sph(300)", vgm(1, "Sph", 300)),
  case("nugget_alone", "0.8 Nug", vgm(0.8, "Nug", 0), kind = "universal"),
  case("simple", nested_text, nested, kind = "simple"),
  case("nested", nested_text, nested, rows = 2000),
  case("rough", "0.1 Nug + 1 Mat(120, kappa=0.2)", vgm(1, "Mat", 120, 0.1, kappa = 0.2)),
  case("whittle", "1 Mat(60, kappa=1)", vgm(1, "Mat", 60, kappa = 1), kind = "simple"),
  case("smooth", "0.01 Nug + 1 Mat(20, kappa=7.3)", vgm(1, "Mat", 20, 0.01, kappa = 7.3)),
  case(
    "anisotropic", "0.05 Nug + 0.59 Sph(897, 40, 0.4)",
    vgm(0.59, "Sph", 897, 0.05, anis = c(40, 0.4))
  ),
  case("crossed", crossed_text, crossed, rows = 2000, kind = "universal"),
  case(
    "solid", "0.1 Nug + 0.5 Mat(80, 300, 20, 35, 0.3, 0.6, kappa=0.8) + 0.4 Sph(500, 70, 340, 10, 0.5, 0.2)",
    vgm(0.4, "Sph", 500,
      anis = c(70, 340, 10, 0.5, 0.2),
      add.to = vgm(0.5, "Mat", 80, 0.1, kappa = 0.8, anis = c(300, 20, 35, 0.3, 0.6))
    ),
    rows = 1000, dimension = 3, kind = "universal"
  ),
  case(
    "solid_with_two", "0.1 Nug + 1 Exp(150, 60, 0.5)", vgm(1, "Exp", 150, 0.1, anis = c(60, 0.5)),
    dimension = 3
  ),
  case("small_blocks", crossed_text, crossed, rows = 2000, side = 4),
  case("large_blocks", nested_text, nested, rows = 1000, side = 16),
  case("simple_blocks", crossed_text, crossed, kind = "simple", side = 16),
  case("universal_blocks", nested_text, nested, kind = "universal", side = 4)
)

answers <- lapply(cases, function(case) {
  arguments <- list(
    if (case$kind == "universal") value ~ height else value ~ 1,
    if (case$dimension == 2) ~ x + y else ~ x + y + z,
    data = sites[seq_len(case$rows), ], newdata = points, model = case$model, debug.level = 0
  )
  if (case$kind == "simple") arguments$beta <- 21
  if (case$side > 0) arguments$block <- square(case$side, 8)
  kriged <- do.call(krige, arguments)
  data.frame(name = case$name, mean = kriged$var1.pred, variance = kriged$var1.var)
})

write <- function(table, name) write.csv(table, paste0("gstat_", name, ".csv"), row.names = FALSE)
write(sites, "sites")
write(points, "points")
write(do.call(rbind, lapply(cases, function(case) data.frame(case[names(case) != "model"]))), "cases")
write(do.call(rbind, answers), "answers")
