basis <- function(x, ...) UseMethod("basis")

basis.default <- function(x, k, ...) {
  options <- checked(list(..., k = k), c(basis_options, k = "size"))
  places <- as_places(x, "sites")
  sites <- site_coordinates(places, "sites")
  complete <- sites[is_complete(list(sites)), , drop = FALSE]
  if (nrow(complete) < nrow(sites)) {
    warn(paste(nrow(sites) - nrow(complete), "of the sites lack a coordinate, and are left out"))
  }
  names <- list(coordinates = colnames(sites), crs = places$crs)
  axes <- named_axes(names$coordinates, names$crs, options$sphere)
  result <- new_basis(.Call(C_basis, complete, k, options), names, axes, ncol(sites))
  warn(result$warnings)
  result
}

basis.mrts <- function(x, ...) {
  new_basis(.Call(C_model_basis, x$handle), x$names, map_axes(x), ncol(x$summary$bounds))
}

new_basis <- function(handle, names, axes, dimension) {
  parts <- list(handle = handle, names = names, axes = axes, dimension = dimension)
  structure(c(parts, .Call(C_describe_basis, handle)), class = "mrts_basis")
}

# A table's columns go by their names, or else by the directions that those name, or else in order.
basis_coordinates <- function(basis, places) {
  names <- basis$names$coordinates
  if (!is.null(places$geometry)) {
    axes <- or_else(basis$axes, named_axes(names, basis$names$crs))
    return(geometry_as(places, axes, or_else(basis$dimension, ncol(places$geometry)), names))
  }
  table <- places$table
  found <- find_columns(colnames(table), names)
  own <- usual_coordinates(names)
  usual <- usual_coordinates(colnames(table))
  if (anyNA(found) && length(own) == length(usual)) found[own] <- usual
  if (length(found) > 0 && !anyNA(found)) table <- table[, found, drop = FALSE]
  as_numbers(table, "newdata")
}

predict.mrts_basis <- function(object, newdata, ...) {
  points <- basis_coordinates(object, as_places(newdata, "newdata"))
  kept <- is_complete(list(points))
  options <- checked(list(...), context_options)
  values <- .Call(C_evaluate, object$handle, points[kept, , drop = FALSE], options)
  among_all(values, kept, paste0("f", seq_len(object$k)), drop = FALSE)
}

print.mrts_basis <- function(x, ...) {
  cat(sprintf("An mrts basis of %.0f functions\n", x$k))
  invisible(x)
}
