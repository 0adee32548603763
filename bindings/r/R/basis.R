basis <- function(x, ...) UseMethod("basis")

basis.default <- function(x, k, ...) {
  options <- checked(list(..., k = k), c(basis_options, k = "size"))
  sites <- as_coordinates(x, "sites")
  complete <- sites[is_complete(list(sites)), , drop = FALSE]
  if (nrow(complete) < nrow(sites)) {
    warn(paste(nrow(sites) - nrow(complete), "of the sites lack a coordinate, and are left out"))
  }
  names <- list(coordinates = colnames(sites), crs = crs_of(x))
  result <- new_basis(.Call(C_basis, complete, k, options), names)
  warn(result$warnings)
  result
}

basis.mrts <- function(x, ...) new_basis(.Call(C_model_basis, x$handle), x$names)

new_basis <- function(handle, names) {
  parts <- c(list(handle = handle, names = names), .Call(C_describe_basis, handle))
  structure(parts, class = "mrts_basis")
}

predict.mrts_basis <- function(object, newdata, ...) {
  points <- as_coordinates(newdata, "newdata", object$names)
  kept <- is_complete(list(points))
  options <- checked(list(...), context_options)
  values <- .Call(C_evaluate, object$handle, points[kept, , drop = FALSE], options)
  among_all(values, kept, paste0("f", seq_len(object$k)), drop = FALSE)
}

print.mrts_basis <- function(x, ...) {
  cat(sprintf("An mrts basis of %.0f functions\n", x$k))
  invisible(x)
}
