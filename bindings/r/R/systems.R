# Coordinate systems, which sf compares and converts. Here one is its text, or NULL if not known.

need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    refuse(purpose, " needs the package ", package, "; install it")
  }
}

as_sf_crs <- function(crs) {
  need_package("sf", "a coordinate system")
  tryCatch(sf::st_crs(or_else(crs, NA)), error = function(error) {
    refuse("sf does not know the coordinate system \"", crs, "\"; give a code such as EPSG:4326")
  })
}

crs_text <- function(crs) {
  if (is.na(crs)) NULL else if (is.na(crs$epsg)) crs$wkt else paste0("EPSG:", crs$epsg)
}

# From a code or an object of sf, too.
as_crs <- function(crs) {
  if (inherits(crs, "crs")) crs_text(crs) else if (is.numeric(crs)) paste0("EPSG:", crs) else crs
}

crs_of <- function(x) if (is_sf(x)) crs_text(sf::st_crs(x))

is_geographic <- function(crs) length(crs) > 0 && isTRUE(sf::st_is_longlat(as_sf_crs(crs)))

# What has no system is taken to be in the other's.
systems_differ <- function(a, b) {
  length(a) > 0 && length(b) > 0 && a != b && as_sf_crs(a) != as_sf_crs(b)
}

# The first two columns are east and north. A point that has no place in the new system becomes NA.
reproject <- function(points, from, to) {
  known <- is_complete(list(points[, 1:2, drop = FALSE]))
  if (any(known) && systems_differ(from, to)) {
    moved <- sf::sf_project(
      as_sf_crs(from), as_sf_crs(to), points[known, 1:2, drop = FALSE],
      keep = TRUE, warn = FALSE, authority_compliant = FALSE
    )
    points[known, 1:2] <- replace(moved, !is.finite(moved), NA)
  }
  points
}

# Which of a model's coordinates are `east` and `north`, whether it `has_longitudes`, and its `crs`.
map_axes <- function(model) .Call(C_map_axes, handle_of(model))

# The `east`, `north` and `crs` of coordinates that have no model yet, from their names.
named_axes <- function(columns, crs = NULL, sphere = FALSE) {
  found <- usual_coordinates(columns)
  if (length(found) < 2 || isTRUE(sphere)) found <- 1:2
  # Only a longitude makes a pair with a latitude.
  has_longitudes <- length(usual_coordinates(c(columns[found[1]], "latitude"))) == 2
  implied <- if (has_longitudes || isTRUE(sphere)) "EPSG:4326"
  list(east = found[1], north = found[2], crs = or_else(crs, implied))
}

east_and_north <- function(coordinates, axes) {
  if (ncol(coordinates) < 2) refuse("a map needs two coordinates, and there is only one")
  coordinates[, c(axes$east, axes$north), drop = FALSE]
}

# Longitudes numbered from `west`, for a map that may start at -180 or at 0.
east_of <- function(longitudes, west) longitudes - 360 * floor((longitudes - west) / 360)
