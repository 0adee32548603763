# The list that predict() gives, and its conversions. Its attribute "places" has the points'
# `coordinates` in their own system, with their `east`, `north` and `crs`; any `grid` of a raster;
# and the `time` of each column, or of each point if it `is_long`.

new_prediction <- function(parts, at) {
  places <- at$places
  own <- if (is.null(places$geometry)) {
    c(list(coordinates = places$given), places$axes[c("east", "north", "crs")])
  } else {
    crs <- or_else(places$crs, places$axes$crs)
    list(coordinates = places$geometry, east = 1L, north = 2L, crs = crs)
  }
  own <- c(own, list(grid = places$grid, time = at$time, is_long = at$is_long))
  structure(parts, places = own, class = c("mrts_prediction", "list"))
}

# The rows of the table: each point, replicate after replicate.
table_rows <- function(x, rows = seq_along(x$mean)) {
  places <- attr(x, "places")
  count <- nrow(places$coordinates)
  point <- (rows - 1) %% count + 1
  columns <- as.list(as.data.frame(places$coordinates[point, , drop = FALSE]))
  time <- places$time[if (places$is_long) point else (rows - 1) %/% count + 1]
  if (!is.null(time)) columns <- c(columns, list(time = time))
  list2DF(c(columns, lapply(x, function(part) unname(part[rows]))))
}

as.data.frame.mrts_prediction <- function(x, row.names = NULL, optional = FALSE, ...) { # nolint
  # data.frame() and cbind() set `optional`, and mostly join the list to points that they have.
  table <- if (optional) unclass(x) else table_rows(x)
  as.data.frame(table, row.names = row.names, optional = optional, ...)
}

print.mrts_prediction <- function(x, digits = 4, ...) {
  shown <- 6
  replicates <- if (is.matrix(x$mean)) paste(" for", ncol(x$mean), "replicates")
  cat("An mrts prediction at ", NROW(x$mean), " points", replicates, "\n", sep = "")
  first <- table_rows(x, seq_len(min(shown, length(x$mean))))
  first[names(x)] <- lapply(first[names(x)], function(part) format(part, digits = digits))
  print(first)
  if (length(x$mean) > shown) cat("as.data.frame() has all", length(x$mean), "rows.\n")
  invisible(x)
}

prediction_as_sf <- function(x, ...) {
  places <- attr(x, "places")
  plane <- colnames(east_and_north(places$coordinates, places))
  coords <- union(plane, colnames(places$coordinates))
  sf::st_as_sf(table_rows(x), coords = coords, crs = as_sf_crs(places$crs), na.fail = FALSE, ...)
}

# The `first` value, the `step` and the `count` of an evenly spaced axis, and each value's `index`
# on it; or NULL if there is none such.
even_axis <- function(values, step = NULL) {
  slack <- 0.01 # Of a step: coordinates may have been rounded, as to single precision.
  ends <- range(values, na.rm = TRUE)
  gaps <- diff(sort(unique(values)))
  step <- or_else(step, min(gaps[gaps > slack * max(gaps, 0) / length(gaps)], Inf))
  count <- round(diff(ends) / step) + 1
  if (count > 1) step <- diff(ends) / (count - 1)
  position <- (values - ends[1]) / step
  if (is.finite(step) && all(abs(position - round(position)) < slack, na.rm = TRUE)) {
    list(first = ends[1], step = step, count = count, index = round(position) + 1)
  }
}

# The `shape` and `extent` of the grid that the points lie on, and each one's `cell`, counted along
# the rows from the north-west; or NULL if they are scattered.
find_grid <- function(places) {
  most_cells <- 100 # For each point. Rounded coordinates always lie on some fine grid.
  points <- east_and_north(places$coordinates, places)
  x <- even_axis(points[, 1], places$grid$steps[1])
  y <- even_axis(points[, 2], places$grid$steps[2])
  if (is.null(x) || is.null(y) || x$count * y$count > most_cells * nrow(points)) {
    return(NULL)
  }
  edges <- function(axis) axis$first + axis$step * c(-0.5, axis$count - 0.5)
  list(
    shape = c(x$count, y$count), extent = c(edges(x), edges(y)),
    cell = (y$count - y$index) * x$count + x$index
  )
}

grid_of <- function(places) {
  grid <- find_grid(places)
  if (is.null(grid)) {
    refuse("the points are not on a regular grid; predict at a raster or at regular_grid()")
  }
  grid
}

# The distinct `times`, and for each part a matrix with a row per cell and a column per time.
on_cells <- function(x, cell, count) {
  places <- attr(x, "places")
  times <- if (places$is_long) sort(unique(places$time)) else places$time
  slice <- c(col(as.matrix(x$mean)))
  if (places$is_long && length(times) > 0) slice <- match(places$time, times)
  entry <- (slice - 1) * count + cell
  known <- !is.na(entry)
  if (anyDuplicated(entry[known])) refuse("several points are in one cell; predict at each once")
  layers <- lapply(x, function(part) {
    replace(matrix(NA_real_, count, max(length(times), 1)), entry[known], part[known])
  })
  list(times = times, layers = layers)
}

prediction_as_stars <- function(.x, ...) {
  places <- attr(.x, "places")
  dimensions <- places$grid$dimensions
  cell <- seq_len(nrow(places$coordinates))
  if (is.null(dimensions)) {
    grid <- grid_of(places)
    cell <- grid$cell
    box <- stats::setNames(grid$extent, c("xmin", "xmax", "ymin", "ymax"))
    box <- sf::st_bbox(box, crs = as_sf_crs(places$crs))
    empty <- stars::st_as_stars(box, nx = grid$shape[1], ny = grid$shape[2])
    dimensions <- stars::st_dimensions(empty)
  }
  found <- on_cells(.x, cell, prod(dim(dimensions)))
  if (length(found$times) > 1) {
    along <- stars::st_dimensions(time = found$times, .raster = c(NA, NA), point = TRUE)
    dimensions$time <- along$time
  }
  stars::st_as_stars(lapply(found$layers, array, dim(dimensions)), dimensions = dimensions)
}

prediction_as_terra <- function(x, ...) {
  places <- attr(x, "places")
  grid <- grid_of(places)
  found <- on_cells(x, grid$cell, prod(grid$shape))
  slices <- ncol(found$layers$mean)
  # Time after time, as in the command line's GeoTIFF.
  by_time <- order(rep(seq_len(slices), length(x)))
  labels <- names(x)
  if (slices > 1) labels <- paste(labels, rep(time_labels(found$times), each = length(x)))
  terra::rast(
    terra::ext(grid$extent),
    ncols = grid$shape[1], nrows = grid$shape[2], nlyrs = length(labels), names = labels,
    crs = or_else(places$crs, ""), vals = do.call(cbind, found$layers)[, by_time, drop = FALSE]
  )
}

# terra's generic is of S4, for which NAMESPACE cannot register a method without importing it.
.onLoad <- function(libname, pkgname) {
  register <- function(...) {
    tables <- new.env(parent = asNamespace("terra"))
    methods::setPackageName(pkgname, tables)
    methods::setOldClass(c("mrts_prediction", "list"), where = tables)
    methods::setMethod(terra::rast, "mrts_prediction", prediction_as_terra, where = tables)
  }
  setHook(packageEvent("terra", "onLoad"), register)
  if (isNamespaceLoaded("terra")) register()
}
