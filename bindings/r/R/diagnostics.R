# A model beside its own data, and the variogram of any data.

observed_by <- function(model) {
  handle_of(model)
  if (is.null(model$observed)) {
    refuse("a model from read_model() has no data; give it some with condition()")
  }
  model$observed
}

# A result for the model's rows, in the shape of the values that it was given.
like_values <- function(result, model, kept = model$observed$kept) {
  among_all(result, kept, model$names$replicates)
}

fitted.mrts <- function(object, ...) {
  observed <- observed_by(object)
  rows <- observed$rows
  rows <- rows[setdiff(names(rows), c("values", "censored", "above"))]
  if (isTRUE(object$design$has_failures)) rows$trials <- NULL
  # A gap may lack its trials or exposure, or have a class that the fit never saw.
  lacks_size <- is.na(or_else(sizes_of(rows), FALSE))
  for (name in intersect(names(rows), size_arguments)) rows[[name]][lacks_size] <- 1
  known <- is_complete(rows)
  options <- c(checked(list(...), context_options), columns = ncol(observed$rows$values))
  found <- .Call(C_predict, object$handle, take_rows(rows, known), options)
  warn(.Call(C_last_warnings))
  if (any(lacks_size)) found[[1]][c(lacks_size[known, ])] <- NA
  like_values(found[[1]], object, replace(observed$kept, observed$kept, known))
}

residuals.mrts <- function(object, type = "response", ...) {
  types <- c("response", "leave_one_out", "standardised")
  if (!(is_string(type) && type %in% types)) refuse("type must be one of ", toString(types))
  if (type == "standardised") {
    return(leave_one_out(object, ...)$standardised)
  }
  rows <- observed_by(object)$rows
  values <- rows$values
  for (is_limit in rows[intersect(names(rows), c("censored", "above"))]) values[is_limit != 0] <- NA
  # As in glm, a response of successes and failures is their share.
  per <- if (isTRUE(object$design$has_failures)) like_values(rows$trials, object) else 1
  if (type == "response") {
    return(like_values(values, object) / per - fitted(object, ...))
  }
  (like_values(values, object) - leave_one_out(object, ...)$mean) / per
}

leave_one_out <- function(model, ...) {
  rows <- observed_by(model)$rows
  found <- .Call(C_leave_one_out, model$handle, rows, checked(list(...), context_options))
  lapply(found, like_values, model)
}

empirical_variogram <- function(sites, ...) UseMethod("empirical_variogram")

empirical_variogram.default <- function(sites, values, ..., cutoff = NULL, bins = 15,
                                        directions = NULL, tolerance = NULL, sphere = FALSE) {
  if (any(c("smooth", "family") %in% ...names())) {
    refuse("an empirical variogram is of normal values with linear terms; leave out family and s()")
  }
  # A formula gives `mean` and `crs`. Times only tell the replicates apart here.
  allowed <- fit_options[c(names(point_options), "sphere", "mean", "crs", "dynamics")]
  data <- prepare_fit(sites, values, ..., sphere = sphere, dynamics = "none", allowed = allowed)
  rows <- data$rows
  rows$covariates <- cbind(rows$covariates, indicators(rows$categories))
  rows$categories <- NULL
  variogram_of(NULL, rows, data$options, cutoff, bins, directions, tolerance)
}

empirical_variogram.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  do.call(empirical_variogram.default, design$arguments)
}

empirical_variogram.mrts <- function(sites, ..., cutoff = NULL, bins = 15, directions = NULL,
                                     tolerance = NULL) {
  options <- checked(list(...), context_options)
  variogram_of(sites$handle, observed_by(sites)$rows, options, cutoff, bins, directions, tolerance)
}

# A column for each class but the first of each category.
indicators <- function(classes) {
  do.call(cbind, lapply(seq_len(or_else(ncol(classes), 0)), function(j) {
    1 * outer(classes[, j], seq_len(max(classes[, j], na.rm = TRUE)), "==")
  }))
}

variogram_of <- function(handle, rows, options, cutoff, bins, directions, tolerance) {
  chosen <- checked(
    list(cutoff = cutoff, bins = bins, tolerance = tolerance),
    c(cutoff = "positive", bins = "size", tolerance = "positive")
  )
  chosen$directions <- as_numbers(directions, "directions")
  found <- .Call(C_variogram, handle, rows, c(options, chosen))
  warn(.Call(C_last_warnings))
  colnames(found) <- c("direction", "distance", "pairs", "semivariance", "fitted")
  as.data.frame(replace(found, is.nan(found), NA))
}
