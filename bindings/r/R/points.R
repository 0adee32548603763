# From newdata, and what is said of it, to the rows at which a model predicts.

# The arguments that have one value for all the rows, or one for each, or name a column.
row_arguments <- c(
  "time", "replicate", "error_sd", "relative_variance", "known_mean", "trials", "exposure"
)

as_request <- function(..., covariates = NULL, categories = NULL, rasters = NULL, time = NULL,
                       replicate = NULL, replicates = NULL, error_sd = NULL,
                       relative_variance = NULL, known_mean = NULL, trials = NULL,
                       exposure = NULL) {
  if (!is.null(replicates) && length(time) + length(replicate) > 0) {
    refuse("give only one of replicates, replicate and time")
  }
  if (anyNA(replicates)) refuse("replicates has an NA")
  list(
    covariates = covariates, categories = plain_table(categories), rasters = as_rasters(rasters),
    time = time, replicate = replicate, replicates = replicates, error_sd = error_sd,
    relative_variance = relative_variance, known_mean = known_mean, trials = trials,
    exposure = exposure, options = checked(list(...), point_options)
  )
}

chooses_replicates <- function(request) {
  any(lengths(request[c("time", "replicate", "replicates")]) > 0)
}

# Unless the request chooses, the times are in the column that the fit had them in, if there is one.
with_own_time <- function(model, request, table) {
  own <- if (has_times(model)) columns_named(table, model$names$time)
  if (length(own) > 0 && !chooses_replicates(request)) request$time <- own[[1]]
  request
}

# Likewise the errors, if every row has one.
with_own_errors <- function(model, request, table) {
  own <- unlist(columns_named(table, model$names$error), use.names = FALSE)
  if (length(own) == 0 || length(request$error_sd) + length(request$relative_variance) > 0) {
    return(request)
  }
  if (is.numeric(own) && isTRUE(all(own > 0))) {
    request[[if (model$summary$has_known_errors) "error_sd" else "relative_variance"]] <- own
  } else {
    warn(paste(model$names$error, "is not all positive, so sd_obs has the usual error"))
  }
  request
}

# What C takes to predict at `newdata`, as for_replicates() gives it, and the `places`.
prepare_points <- function(model, newdata, request) {
  if (missing(newdata)) refuse("give newdata; fitted() has the predictions at the data")
  places <- locate(model, as_places(newdata, "newdata"))
  request <- with_own_errors(model, request, places$table)
  prepare_places(model, places, with_own_time(model, request, places$table))
}

prepare_places <- function(model, places, request) {
  request <- with_columns(model, request, places$table, nrow(places$coordinates))
  at <- for_replicates(model, point_rows(model, places, request), request)
  if (length(request$rasters) > 0 && !any(at$kept)) {
    warn("the rasters have no value at any of the points; check the coordinate systems of both")
  }
  c(at, list(places = places))
}

# With a value for each of `count` rows in place of a single one, or of a column's name.
with_columns <- function(model, request, table, count) {
  # A wide table has columns named after its times and replicates.
  is_label <- function(name, x) {
    name %in% c("time", "replicate") && is_string(x) &&
      (x %in% model$names$replicates || !is.null(time_or_null(x, request$options, model)))
  }
  request <- with_own_sizes(model, request, table)
  for (name in row_arguments) {
    value <- request[[name]]
    if (!is_label(name, value)) value <- column_or_value(value, table)
    request[name] <- list(for_each_row(value, count, name))
  }
  request
}

point_rows <- function(model, places, request) {
  if (!is.null(request$time)) {
    places$when <- c(as_times(request$time, request$options, model), list(model = model))
  }
  request <- with_offset_at(model, request, places)
  covariates <- ordered_covariates(model, request$covariates)
  wanted <- setdiff(model$names$covariates, intercept_name)
  categories <- request$categories
  lacks_covariates <- is.null(covariates) && length(wanted) > 0
  lacks_categories <- is.null(categories) && length(model$names$categories) > 0
  if (!is.null(model$design) && (lacks_covariates || lacks_categories)) {
    own <- design_at(model, places, request$rasters)
  } else {
    find <- function(names) variables_at(places, request$rasters, names)
    own <- list(
      covariates = if (lacks_covariates) find(wanted),
      categories = if (lacks_categories) find(names(model$names$categories))
    )
  }
  covariates <- as_numbers(or_else(covariates, own$covariates), "covariates")
  if (has_intercept_column(model)) {
    covariates <- with_intercept(covariates, or_else(nrow(covariates), nrow(places$coordinates)))
  }
  gather(
    places$coordinates,
    covariates = covariates,
    categories = class_numbers(model, or_else(categories, own$categories)),
    time = places$when$values,
    replicate = if (!is.null(request$replicate)) {
      find_replicates(model, request$replicate, request$options)
    },
    error_sd = request$error_sd, relative_variance = request$relative_variance,
    known_mean = request$known_mean, trials = request$trials, exposure = request$exposure
  )
}

# A data frame of the `wanted` variables: from the table, the coordinates or the rasters.
variables_at <- function(places, rasters, wanted) {
  coordinates <- places$coordinates
  table <- places$table
  if (length(places$taken) > 0) table <- table[, -places$taken, drop = FALSE]
  own <- intersect(wanted, colnames(coordinates))
  # Beside a geometry, a column may have a coordinate's name and be something else.
  if (!is.null(places$geometry)) own <- setdiff(own, colnames(table))
  found <- columns_named(coordinates, own)
  found <- c(found, columns_named(table, setdiff(wanted, names(found))))
  found <- c(found, layers_at(
    rasters, setdiff(wanted, names(found)), east_and_north(coordinates, places$axes),
    or_else(places$axes$crs, places$crs), places$when
  ))
  lacking <- setdiff(wanted, names(found))
  if (length(lacking) > 0) {
    present <- c(colnames(places$table), layer_names(rasters))
    refuse(
      "the model needs ", toString(lacking), "; give newdata a column or a layer of that name, ",
      "or give rasters",
      if (length(present) > 0) paste(". There are", toString(present, width = 120))
    )
  }
  as_table(found[wanted], nrow(coordinates))
}

# Unlike list2DF, it takes a matrix for a column.
as_table <- function(columns, count) {
  structure(columns, row.names = .set_row_names(count), class = "data.frame")
}

# The handle, rows and options that C takes; which rows are `kept`; the `labels` of a result's
# columns; and the time of each of those columns, or of each row if it `is_long`.
for_replicates <- function(model, rows, request) {
  is_long <- length(request$time) + length(request$replicate) > 0
  handle <- model$handle
  chosen <- seq_len(if (is_long) 1 else model$summary$replicates)
  if (!is.null(request$replicates)) {
    chosen <- find_replicates(model, request$replicates, request$options) + 1L
    handle <- .Call(C_select, handle, chosen - 1L)
  }
  time <- if (!is.null(request$time)) {
    shown_times(model, c(rows$time), request$time)
  } else if (model$summary$replicates > 1) {
    each <- if (is_long) c(rows$replicate) + 1 else chosen
    labels <- or_else(model$names$replicates, seq_len(model$summary$replicates))
    shown_times(model, model$summary$times[each], labels[each])
  }
  list(
    handle = handle, rows = rows, kept = is_complete(rows), labels = model$names$replicates[chosen],
    time = time, is_long = is_long, options = c(request$options, columns = length(chosen))
  )
}
