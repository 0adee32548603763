# A formula's offsets. Under the Poisson family they are the log of the exposure, and otherwise the
# library's known mean. That has no constant, so the intercept is then a covariate of ones.

intercept_name <- "(Intercept)"

offset_argument <- function(family) if (identical(family, "poisson")) "exposure" else "known_mean"

# The offsets among the `terms`, as terms of their own; or NULL.
offset_terms <- function(terms) {
  offsets <- as.list(attr(terms, "variables"))[1 + attr(terms, "offset")]
  if (length(offsets) > 0) {
    stats::terms(stats::as.formula(call("~", sum_of(offsets)), environment(terms)))
  }
}

offset_values <- function(frame, family) {
  offset <- in_formula(stats::model.offset(frame))
  if (identical(family, "poisson")) exp(offset) else offset
}

# The `arguments` of a default method, with what the `offsets` give in this table.
with_offset <- function(arguments, offsets, table, has_intercept) {
  family <- or_else(arguments[["family"]], "normal")
  name <- offset_argument(family)
  if (!is.null(arguments[[name]])) refuse("give an offset or ", name, ", not both")
  is_warped <- any(arguments[["transform"]] != "none") || !is.null(arguments[["limits"]])
  if (family == "normal" && is_warped) {
    refuse("an offset cannot be combined with a transform or limits; make it a covariate")
  }
  frame <- in_formula(stats::model.frame(offsets, table, na.action = stats::na.pass))
  arguments[[name]] <- for_each_row(offset_values(frame, family), nrow(table), "the offset")
  if (name == "exposure") {
    arguments$headers$exposure <- logged_column(offsets, table)
  } else if (has_intercept && !identical(arguments[["mean"]], "zero")) {
    arguments$covariates <- with_intercept(arguments[["covariates"]], nrow(table))
  }
  arguments
}

# The column of offset(log(column)), by which the other interfaces can find the exposure.
logged_column <- function(offsets, table) {
  name <- all.vars(offsets)
  if (length(name) == 1 && name %in% names(table)) {
    if (identical(offsets[[2]], bquote(offset(log(.(as.name(name))))))) name
  }
}

with_intercept <- function(covariates, count) {
  cbind(matrix(1, count, dimnames = list(NULL, intercept_name)), covariates)
}

has_intercept_column <- function(model) identical(model$names$covariates[1], intercept_name)

# The `request` with what the model's offset gives at these places, unless it has that already.
with_offset_at <- function(model, request, places) {
  name <- offset_argument(model$summary$family)
  if (is.null(model$design$offset) || !is.null(request[[name]])) {
    return(request)
  }
  model$design <- c(model$design$offset, model$design["coordinates"])
  frame <- tryCatch(frame_at(model, places, request$rasters), mrts_invalid_input = function(error) {
    instead <- c(exposure = "exposure = 1 for the rate", known_mean = "known_mean = 0 for none")
    refuse("for the offset, ", conditionMessage(error), ". Or give ", instead[[name]])
  })
  offset <- offset_values(frame, model$summary$family)
  replace(request, name, list(for_each_row(offset, nrow(places$coordinates), "the offset")))
}

# The `request` for points that have no offset, such as those of a grid.
without_offset <- function(model, request) {
  name <- offset_argument(model$summary$family)
  if (!is.null(model$design$offset) && is.null(request[[name]])) {
    request[[name]] <- if (name == "exposure") 1 else 0
  }
  request
}

# The weighted `rows` of an area with one offset for all, and the same average. A raster may have
# given each its own.
with_one_offset <- function(model, rows) {
  name <- offset_argument(model$summary$family)
  if (is.null(model$design$offset) || NROW(unique(rows[[name]])) <= 1) {
    return(rows)
  }
  if (model$summary$family == "binomial") {
    refuse("the offset varies within a polygon; average over the cells of the raster instead")
  }
  rows <- take_rows(rows, is_complete(rows))
  level <- stats::weighted.mean(rows[[name]], rows$weights)
  if (name == "exposure" && isTRUE(level > 0)) {
    rows$weights <- rows$weights * rows$exposure / level
    rows <- take_rows(rows, rows$weights > 0)
  }
  rows[[name]][] <- level
  rows
}
