fit <- function(sites, ...) UseMethod("fit")

fit.default <- function(sites, values, ..., basis = NULL) {
  data <- prepare_fit(sites, values, ...)
  if (!is.null(basis)) {
    if (!inherits(basis, "mrts_basis")) refuse("basis must come from basis()")
    data$options$basis <- basis$handle
  }
  model <- new_model(.Call(C_fit, data$rows, data$values, data$options))
  warn(model$summary$warnings)
  model
}

fit.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  model <- do.call(fit.default, design$arguments)
  model$design <- design$kept
  model
}

cross_validate <- function(sites, ...) UseMethod("cross_validate")

cross_validate.default <- function(sites, values, ..., folds = 10, split = "random", seed = NULL) {
  data <- prepare_fit(sites, values, ...)
  validation <- checked(
    list(folds = folds, split = split, seed = library_seed(seed)),
    c(folds = "size", split = "word", seed = "size")
  )
  found <- .Call(C_cross_validate, data$rows, data$values, c(data$options, validation))
  warn(found$warnings)
  parts <- lapply(found[c("mean", "sd", "sd_obs")], among_all, data$kept, colnames(data$values))
  assigned <- among_all(found$folds, data$kept)
  c(list(scores = found$scores), parts, list(folds = ifelse(assigned < 0, NA, assigned + 1)))
}

cross_validate.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  do.call(cross_validate.default, design$arguments)
}

# The rows, values and options that C takes, and which of the rows given were `kept`.
prepare_fit <- function(sites, values, ..., covariates = NULL, categories = NULL, time = NULL,
                        replicate = NULL, error_sd = NULL, relative_variance = NULL,
                        censored = NULL, above = NULL, known_mean = NULL) {
  options <- checked(list(...), fit_options)
  values <- as_numbers(values, "values")
  coordinates <- as_coordinates(sites, "sites")
  covariates <- as_numbers(covariates, "covariates")
  categories <- as_categories(categories)
  # Categories and times stand here only as NA or not, until the rows to keep are known.
  rows <- gather(
    coordinates,
    values = values, censored = censored, above = above, covariates = covariates,
    error_sd = error_sd, relative_variance = relative_variance, known_mean = known_mean,
    categories = if (length(categories) > 0) ifelse(stats::complete.cases(categories), 1, NA),
    time = if (ncol(values) == 1 && length(time) + length(replicate) > 0) {
      ifelse(is.na(or_else(time, replicate)), NA, 1)
    }
  )
  has_values <- rowSums(!is.na(values)) > 0
  limits <- intersect(names(rows), c("censored", "above"))
  kept <- is_complete(rows[setdiff(names(rows), c("values", limits))])
  warn_left_out(has_values & !kept)
  for (side in limits) rows[[side]][is.na(rows[[side]])] <- 0
  classes <- lapply(categories, function(labels) levels(factor(labels[kept & has_values])))
  rows$categories <- class_numbers(categories, classes, needed = FALSE)
  rows <- take_rows(rows[names(rows) != "time"], kept)

  layout <- if (ncol(values) == 1) {
    long_layout(time[kept], replicate[kept], colnames(values), options)
  } else {
    wide_layout(time, replicate, values, options)
  }
  names <- flatten_names(list(
    coordinates = colnames(coordinates), replicates = layout$labels,
    covariates = covariate_names(covariates), categories = classes, unit = options$unit,
    crs = or_else(options$crs, crs_of(sites))
  ))
  list(
    rows = c(rows, layout$rows), values = rows$values, kept = kept,
    options = c(options, layout$options, names)
  )
}

warn_left_out <- function(is_left_out) {
  if (any(is_left_out)) {
    warn(paste(
      sum(is_left_out), "of the rows lack a coordinate, a time, a covariate or an error,",
      "and are left out"
    ))
  }
}

as_categories <- function(categories) {
  if (inherits(categories, "sf")) categories <- sf::st_drop_geometry(categories)
  if (length(categories) > 0 && !(is.list(categories) && !is.null(names(categories)))) {
    refuse("categories must be a data frame or a named list")
  }
  as.data.frame(categories, optional = TRUE)
}

covariate_names <- function(covariates) {
  if (!is.null(covariates)) or_else(colnames(covariates), paste0("x", seq_len(ncol(covariates))))
}

# These two give the labels of the replicates, and what their times add to the rows and options.
# With a `handle`, times are read as that model's own were.
long_layout <- function(time, replicate, header, options, handle = NULL) {
  if (!is.null(time) && !is.null(replicate)) refuse("give time or replicate, not both")
  if (!is.null(replicate)) {
    replicate <- factor(replicate)
    return(list(labels = levels(replicate), rows = list(replicate = as.numeric(replicate) - 1)))
  }
  if (is.null(time)) {
    return(list(labels = header))
  }
  times <- as_times(time, options, handle)
  list(
    labels = time_labels(time[match(sort(unique(times$values)), times$values)]),
    rows = list(time = times$values), options = list(has_dates = times$are_dates)
  )
}

wide_layout <- function(time, replicate, values, options, handle = NULL) {
  if (!is.null(replicate)) refuse("replicate is for a long table, with one column of values")
  if (!is.null(time) && length(time) != ncol(values)) {
    refuse("there are ", length(time), " times for ", ncol(values), " columns of values")
  }
  times <- if (is.null(time)) {
    header_times(colnames(values), options, handle)
  } else {
    as_times(time, options, handle)
  }
  list(
    labels = or_else(colnames(values), time_labels(time)),
    options = list(times = times$values, has_dates = isTRUE(times$are_dates))
  )
}
