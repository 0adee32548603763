# From what users pass to a list of matrices of doubles, with a row per site in each.

or_else <- function(x, otherwise) if (length(x) == 0) otherwise else x

is_sf <- function(x) inherits(x, c("sf", "sfc"))

as_numbers <- function(x, name) {
  if (is.null(x)) {
    return(NULL)
  }
  if (inherits(x, "sf")) x <- sf::st_drop_geometry(x)
  columns <- if (is.data.frame(x)) x else list(x)
  if (!all(vapply(columns, function(column) is.numeric(column) || is.logical(column), NA))) {
    refuse(name, " must be numeric")
  }
  if (length(dim(x)) > 2) refuse(name, " must be a vector or a matrix")
  x <- as.matrix(x)
  storage.mode(x) <- "double"
  x
}

# The `wanted` columns of a table that has them all, and otherwise the table as it is.
by_name <- function(x, wanted) {
  if (length(wanted) > 0 && all(wanted %in% colnames(x))) x[, wanted, drop = FALSE] else x
}

crs_of <- function(x) {
  crs <- if (is_sf(x)) sf::st_crs(x) else NA
  if (is.na(crs)) NULL else if (is.na(crs$epsg)) crs$wkt else paste0("EPSG:", crs$epsg)
}

# `names` are those of a model, if the coordinates are for one.
as_coordinates <- function(x, name, names = NULL) {
  if (!is_sf(x)) {
    return(as_numbers(by_name(x, names$coordinates), name))
  }
  x <- sf::st_geometry(x)
  if (!inherits(x, "sfc_POINT")) refuse(name, " must be points; see sf::st_centroid")
  if (length(names$crs) > 0 && !is.null(crs_of(x))) x <- sf::st_transform(x, names$crs)
  coordinates <- sf::st_coordinates(x)
  coordinates <- coordinates[, colnames(coordinates) != "M", drop = FALSE]
  axes <- if (isTRUE(sf::st_is_longlat(x))) c("lon", "lat", "z") else c("x", "y", "z")
  colnames(coordinates) <- axes[seq_len(ncol(coordinates))]
  # A model may have its north first.
  if (grepl("^(lat|y$|north)", tolower(or_else(names$coordinates, "")[1]))) {
    coordinates[, 1:2] <- coordinates[, 2:1]
  }
  as_numbers(coordinates, name)
}

# Each row's class in each category, numbered from 0.
class_numbers <- function(columns, classes, needed = TRUE) {
  if (length(classes) == 0) {
    return(NULL)
  }
  numbers <- lapply(names(classes), function(name) {
    labels <- columns[[name]]
    if (is.null(labels)) refuse("the model needs the category ", name)
    found <- match(as.character(labels), classes[[name]])
    unknown <- labels[is.na(found) & !is.na(labels) & needed]
    if (length(unknown) > 0) {
      refuse(
        "the fit saw no class \"", as.character(unknown[1]), "\" of ", name,
        ", only ", toString(classes[[name]])
      )
    }
    found - 1
  })
  do.call(cbind, numbers)
}

# Drops the parts that are absent, and checks that the rest have a row for each site.
gather <- function(coordinates, ...) {
  rows <- c(list(coordinates = coordinates), Filter(Negate(is.null), list(...)))
  for (name in names(rows)) {
    rows[[name]] <- as_numbers(rows[[name]], name)
    if (nrow(rows[[name]]) != nrow(coordinates)) {
      refuse(name, " has ", nrow(rows[[name]]), " rows for ", nrow(coordinates), " places")
    }
  }
  rows
}

is_complete <- function(rows) Reduce(`&`, lapply(rows, function(part) rowSums(is.na(part)) == 0))

take_rows <- function(rows, kept) lapply(rows, function(part) part[kept, , drop = FALSE])

# A result for the `kept` rows, with NA for the others. One column becomes a vector.
among_all <- function(result, kept, columns = NULL, drop = TRUE) {
  whole <- matrix(NA_real_, length(kept), ncol(result))
  whole[kept, ] <- result
  whole[is.nan(whole)] <- NA
  if (length(columns) == ncol(whole)) colnames(whole) <- columns
  if (drop && ncol(whole) == 1) unname(whole[, 1]) else whole
}
