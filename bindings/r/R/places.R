# Tables, points and rasters as places: a list of a `table` and, for spatial objects, their
# `geometry` (east, north and any height), its `crs`, and a raster's `grid` and which cells are
# `blank`.

is_sf <- function(x) inherits(x, c("sf", "sfc"))

vector_as_sf <- function(x) {
  if (!inherits(x, "SpatVector")) {
    return(x)
  }
  need_package("sf", "a SpatVector")
  sf::st_as_sf(x)
}

# Without the geometry, or the ways of subsetting that a tibble or a data.table has.
plain_table <- function(x) {
  if (inherits(x, "sf")) x <- sf::st_drop_geometry(x)
  if (inherits(x, "sfc")) x <- list2DF(nrow = length(x))
  if (is.data.frame(x)) as.data.frame(x) else x
}

as_places <- function(x, name) {
  x <- vector_as_sf(x)
  if (is_raster(x)) {
    return(raster_places(as_raster(x)))
  }
  if (!is_sf(x)) {
    return(list(table = plain_table(x)))
  }
  points <- sf::st_geometry(x)
  if (!inherits(points, "sfc_POINT")) refuse(name, " must be points; see sf::st_centroid")
  geometry <- sf::st_coordinates(points)
  with_geometry(plain_table(x), geometry[, colnames(geometry) != "M", drop = FALSE], crs_of(x))
}

with_geometry <- function(table, geometry, crs) {
  axes <- if (is_geographic(crs)) c("lon", "lat", "z") else c("x", "y", "z")
  dimnames(geometry) <- list(NULL, axes[seq_len(ncol(geometry))])
  list(table = table, geometry = as_numbers(geometry, "the geometry"), crs = crs)
}

# For a fit in another system than its points have.
in_system <- function(places, crs) {
  if (is.null(places$geometry) || !systems_differ(places$crs, crs)) {
    return(places)
  }
  moved <- with_geometry(places$table, reproject(places$geometry, places$crs, crs), crs)
  replace(places, names(moved), moved)
}

raster_places <- function(raster) {
  centres <- raster$centres()
  layers <- seq_along(raster$layers)
  table <- if (length(layers) > 0) raster$values(layers) else list2DF(nrow = nrow(centres))
  names(table) <- raster$layers
  blank <- Reduce(`&`, lapply(table, is.na), TRUE)
  # A raster without any value only says where its cells are.
  blank <- blank & !all(blank)
  c(with_geometry(table, centres, raster$crs), list(grid = raster$grid, blank = blank))
}

# The coordinates of a new fit or basis. A height that all the points share is not one.
site_coordinates <- function(places, name) {
  geometry <- places$geometry
  if (is.null(geometry)) {
    return(as_numbers(places$table, name))
  }
  has_height <- ncol(geometry) == 3 && length(unique(stats::na.omit(geometry[, 3]))) > 1
  if (has_height && is_geographic(places$crs)) {
    warn("the heights of the points are a third coordinate beside degrees; sf::st_zm drops them")
  }
  geometry[, seq_len(if (has_height) 3 else 2), drop = FALSE]
}

# The geometry as `dimension` coordinates with these `axes` and `names`.
geometry_as <- function(places, axes, dimension, names = NULL) {
  if (dimension == 1) refuse("there is one coordinate to give, so give a table and not a geometry")
  geometry <- reproject(places$geometry, places$crs, axes$crs)
  coordinates <- matrix(NA_real_, nrow(geometry), dimension)
  coordinates[, c(axes$east, axes$north)] <- geometry[, 1:2]
  if (dimension == 3) {
    third <- setdiff(1:3, c(axes$east, axes$north))
    name <- or_else(names, c("z", "z", "z"))[third]
    height <- if (ncol(geometry) == 3) list(geometry[, 3])
    column <- columns_named(places$table, name)
    found <- if (name == "z") c(height, column) else c(column, height)
    if (length(found) == 0) refuse("the points lack the third coordinate; give a column ", name)
    coordinates[, third] <- as_numbers(found[[1]], name)
  }
  coordinates
}

# Adds to the places their `coordinates` as the model has them, and its `axes`. A table's own
# columns of them are `taken`, and `given` has them before any longitude is renumbered.
locate <- function(model, places) {
  places$axes <- map_axes(model)
  names <- model$names$coordinates
  dimension <- ncol(model$summary$bounds)
  if (isTRUE(model$design$ignores_geometry) && all(names %in% names(places$table))) {
    places[c("geometry", "crs", "grid")] <- NULL
  }
  if (is.null(places$geometry)) {
    table <- places$table
    if (!is.null(colnames(table))) {
      places$taken <- .Call(C_match_coordinates, model$handle, colnames(table), dimension)
      warn(.Call(C_last_warnings))
      table <- table[, places$taken, drop = FALSE]
    }
    coordinates <- as_numbers(table, "the coordinates")
  } else {
    coordinates <- geometry_as(places, places$axes, dimension, names)
  }
  if (NCOL(coordinates) != dimension || is.null(coordinates)) {
    refuse("the model has ", dimension, " coordinates, and the points ", NCOL(coordinates))
  }
  dimnames(coordinates) <- list(NULL, or_else(names, c("x", "y", "z")[seq_len(dimension)]))
  places$given <- coordinates
  coordinates[which(as.logical(places$blank)), ] <- NA
  places$coordinates <- .Call(C_wrap_longitudes, model$handle, coordinates)
  places
}

# The rasters' `wanted` layers at the sites of a new fit, and the `crs` of those. Sites that have
# none take that of the first raster.
layers_at_sites <- function(rasters, wanted, coordinates, crs, options, time) {
  if (length(rasters) == 0) {
    return(list(columns = list(), crs = crs))
  }
  axes <- named_axes(colnames(coordinates), crs, options$sphere)
  crs <- or_else(axes$crs, rasters[[1]]$crs)
  when <- if (!is.null(time)) as_times(time, options[intersect(names(options), "date_order")])
  columns <- layers_at(rasters, wanted, east_and_north(coordinates, axes), crs, when)
  for (name in names(Filter(function(column) all(is.na(column)), columns))) {
    refuse("the raster ", name, " has no value at any site; check the sites' system, and give crs")
  }
  list(columns = columns, crs = crs)
}
