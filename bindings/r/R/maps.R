regular_grid <- function(model, shape, bounds = NULL) {
  handle <- handle_of(model)
  dimension <- ncol(model$summary$bounds)
  if (!is.numeric(shape) || length(shape) != dimension || !isTRUE(all(shape >= 1 & shape < 2^31))) {
    refuse("shape must have a count of points for each of the ", dimension, " coordinates")
  }
  if (length(bounds) == 2 * dimension && is.null(dim(bounds))) bounds <- matrix(bounds, 2)
  points <- .Call(C_grid, handle, as.integer(shape), as_numbers(bounds, "bounds"))
  colnames(points) <- or_else(model$names$coordinates, NULL)
  points
}

inside <- function(polygon, points) {
  polygon <- vector_as_sf(polygon)
  places <- as_places(points, "points")
  coordinates <- if (is.null(places$geometry)) {
    as_numbers(places$table, "points")
  } else {
    reproject(places$geometry[, 1:2, drop = FALSE], places$crs, crs_of(polygon))
  }
  kept <- is_complete(list(coordinates))
  flags <- ifelse(kept, FALSE, NA)
  for (corners in polygon_parts(polygon)) {
    flags[kept] <- flags[kept] | .Call(C_inside, corners, coordinates[kept, , drop = FALSE]) > 0
  }
  unname(flags)
}

# A matrix of corners for each part, with a row of NA before each hole.
polygon_parts <- function(shape) {
  if (is_sf(shape)) {
    return(do.call(c, lapply(sf::st_geometry(shape), polygon_parts)))
  }
  if (!inherits(shape, "sfg")) {
    return(list(as_numbers(shape, "polygon")))
  }
  if (!inherits(shape, c("POLYGON", "MULTIPOLYGON"))) {
    refuse("a ", class(shape)[2], " has no inside")
  }
  parts <- Filter(length, if (inherits(shape, "POLYGON")) list(unclass(shape)) else unclass(shape))
  with_gap <- function(ring) rbind(ring[, 1:2], NA_real_)
  lapply(parts, function(rings) do.call(rbind, lapply(rings, with_gap)))
}
