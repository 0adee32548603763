fit <- function(sites, ...) UseMethod("fit")

fit.default <- function(sites, values, ..., basis = NULL) {
  data <- prepare_fit(sites, values, ...)
  if (!is.null(basis)) {
    if (!inherits(basis, "mrts_basis")) refuse("basis must come from basis()")
    data$options$basis <- basis$handle
  }
  handle <- with_own_rows(data$kept, .Call(C_fit, data$rows, data$values, data$options))
  model <- new_model(handle, data)
  model$call <- call_of_fit(match.call())
  if (inherits(list(...)[["time"]], "difftime")) model$time_unit <- units(list(...)[["time"]])
  warn(model$summary$warnings)
  model
}

fit.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  model <- do.call(fit.default, design$arguments)
  model$design <- design$kept
  model$call <- call_of_fit(match.call())
  model
}

# A method's call names the method, which is not exported.
call_of_fit <- function(call) {
  call[[1]] <- quote(mrts::fit)
  call
}

cross_validate <- function(sites, ...) UseMethod("cross_validate")

cross_validate.default <- function(sites, values, ..., folds = 10, split = "random", seed = NULL,
                                   groups = NULL) {
  data <- prepare_fit(sites, values, ...)
  data$rows$groups <- group_numbers(column_or_value(groups, plain_table(sites)), data$kept)
  validation <- checked(
    list(folds = folds, split = split, seed = library_seed(seed)),
    c(folds = "size", split = "word", seed = "size")
  )
  options <- c(data$options, validation)
  found <- with_own_rows(data$kept, .Call(C_cross_validate, data$rows, data$values, options))
  warn(found$warnings)
  parts <- lapply(found[c("mean", "sd", "sd_obs")], among_all, data$kept, colnames(data$values))
  assigned <- among_all(found$folds, data$kept)
  c(list(scores = found$scores), parts, list(folds = ifelse(assigned < 0, NA, assigned + 1)))
}

cross_validate.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  do.call(cross_validate.default, design$arguments)
}

group_numbers <- function(groups, kept) {
  if (is.null(groups)) {
    return(NULL)
  }
  check_rows(groups, length(kept), "groups")
  lacking <- which(is.na(groups) & kept)
  if (length(lacking) > 0) refuse("groups is NA in row ", lacking[1], "; give every row a group")
  as_numbers(as.integer(factor(groups[kept])), "groups")
}

# The rows, values and options that C takes, and which of the rows given were `kept`. `headers` has
# the names of the columns of times and the like, and `allowed` the options that may be given.
prepare_fit <- function(sites, values, ..., covariates = NULL, categories = NULL, time = NULL,
                        replicate = NULL, error_sd = NULL, relative_variance = NULL,
                        censored = NULL, above = NULL, known_mean = NULL, rasters = NULL,
                        trials = NULL, exposure = NULL, headers = NULL, allowed = fit_options) {
  options <- with_family(list(...))
  options$crs <- as_crs(options[["crs"]])
  options <- checked(options, allowed)
  if (identical(options$family, "binomial")) values <- as_outcomes(values)
  values <- as_numbers(values, "values")
  places <- in_system(as_places(sites, "sites"), options$crs)
  coordinates <- site_coordinates(places, "sites")
  rasters <- as_rasters(rasters)
  layers <- layers_at_sites(
    rasters, layer_names(rasters), coordinates, or_else(options$crs, places$crs), options, time
  )
  covariates <- with_layers(as_numbers(covariates, "covariates"), layers$columns)
  categories <- as_categories(categories, layers$columns)
  options <- with_lists(options, colnames(covariates))
  # Categories and times stand here only as NA or not, until the rows to keep are known.
  rows <- gather(
    coordinates,
    values = values, censored = censored, above = above, covariates = covariates,
    error_sd = error_sd, relative_variance = relative_variance, known_mean = known_mean,
    trials = for_each_row(trials, nrow(coordinates), "trials"),
    exposure = for_each_row(exposure, nrow(coordinates), "exposure"),
    categories = if (length(categories) > 0) ifelse(stats::complete.cases(categories), 1, NA),
    time = if (ncol(values) == 1 && length(time) + length(replicate) > 0) {
      ifelse(is.na(or_else(time, replicate)), NA, 1)
    }
  )
  has_values <- rowSums(!is.na(values)) > 0
  kept <- can_be_fitted(rows)
  warn_left_out(has_values & !kept)
  for (side in intersect(names(rows), c("censored", "above"))) {
    rows[[side]][is.na(rows[[side]])] <- 0
  }
  classes <- lapply(categories, function(labels) levels(factor(labels[kept & has_values])))
  rows$categories <- do.call(cbind, Map(function(labels, own) {
    match(as.character(labels), own) - 1
  }, categories, classes))
  rows <- take_rows(rows[names(rows) != "time"], kept)

  layout <- if (ncol(values) == 1) {
    long_layout(time[kept], replicate[kept], colnames(values), options)
  } else {
    wide_layout(time, replicate, values, options)
  }
  names <- flatten_names(list(
    coordinates = colnames(coordinates), replicates = layout$labels,
    covariates = colnames(covariates), categories = classes, unit = options$unit,
    crs = layers$crs, time = if (ncol(values) == 1) headers$time,
    value = if (ncol(values) == 1) colnames(values), error = headers$error,
    trials = headers$trials, exposure = headers$exposure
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
      "or their trials, exposure or offset, and are left out"
    ))
  }
}

# With those of the rasters' `layers` that hold classes.
as_categories <- function(categories, layers) {
  categories <- plain_table(categories)
  if (length(categories) > 0 && !(is.list(categories) && !is.null(names(categories)))) {
    refuse("categories must be a data frame or a named list")
  }
  as.data.frame(c(categories, Filter(is.factor, layers)), optional = TRUE)
}

# Named covariates, and then those of the rasters' `layers` that hold numbers.
with_layers <- function(covariates, layers) {
  if (!is.null(covariates) && is.null(colnames(covariates))) {
    colnames(covariates) <- sprintf("x%d", seq_len(ncol(covariates)))
  }
  layers <- do.call(cbind, Filter(Negate(is.factor), layers))
  if (!is.null(covariates) && !is.null(layers)) check_rows(covariates, nrow(layers), "covariates")
  cbind(covariates, layers)
}

# These two give the labels of the replicates, and what their times add to the rows and options.
# With a `model`, times are read as that model's own were.
long_layout <- function(time, replicate, header, options, model = NULL) {
  if (!is.null(time) && !is.null(replicate)) refuse("give time or replicate, not both")
  if (!is.null(replicate)) {
    replicate <- factor(replicate)
    numbers <- cbind(as.numeric(replicate) - 1)
    return(list(labels = levels(replicate), rows = list(replicate = numbers)))
  }
  if (is.null(time)) {
    return(list(labels = header))
  }
  times <- as_times(time, options, model)
  list(
    labels = time_labels(time[match(sort(unique(times$values)), times$values)]),
    rows = list(time = cbind(times$values)), options = list(has_dates = times$are_dates)
  )
}

wide_layout <- function(time, replicate, values, options, model = NULL) {
  if (!is.null(replicate)) refuse("replicate is for a long table, with one column of values")
  if (!is.null(time) && length(time) != ncol(values)) {
    refuse("there are ", length(time), " times for ", ncol(values), " columns of values")
  }
  times <- if (is.null(time)) {
    header_times(colnames(values), options, model)
  } else {
    as_times(time, options, model)
  }
  list(
    labels = or_else(colnames(values), time_labels(time)),
    options = list(times = times$values, has_dates = isTRUE(times$are_dates))
  )
}
