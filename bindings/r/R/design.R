# The terms of a formula as covariates and categories: at the data, and alike at new points.

# R's own complaints about a formula's variables, as the package's errors.
in_formula <- function(expression) {
  tryCatch(expression, error = function(error) refuse("in the formula: ", conditionMessage(error)))
}

# The `values`, their `trials`, the `columns` of the mean, and what must be `kept` to make those
# again.
new_design <- function(terms, table, family, trials) {
  frame <- in_formula(
    stats::model.frame(terms, table, na.action = stats::na.pass, drop.unused.levels = TRUE)
  )
  response <- stats::model.response(frame)
  is_binomial <- identical(family, "binomial")
  values <- as_numbers(if (is_binomial) as_outcomes(response) else response, "the response")
  if (ncol(values) == 1) colnames(values) <- names(frame)[1]
  has_failures <- is_binomial && ncol(values) == 2
  observed <- list(values = values, trials = trials)
  if (has_failures) observed <- from_successes_and_failures(values, trials)
  right <- stats::delete.response(attr(frame, "terms"))
  design <- list(
    terms = right, levels = stats::.getXlevels(right, frame),
    contrasts = attr(in_formula(stats::model.matrix(right, frame)), "contrasts"),
    variables = variables_of(right, table), outcomes = levels(response), has_failures = has_failures
  )
  c(observed, list(columns = design_columns(design, frame), kept = design))
}

# Empty columns, which keep their classes, levels and units.
variables_of <- function(terms, table) {
  lapply(table[intersect(all.vars(terms), names(table))], `[`, 0)
}

# Factors that stand alone become categories, which the other interfaces understand too.
design_columns <- function(design, frame) {
  terms <- design$terms
  labels <- attr(terms, "term.labels")
  is_category <- labels %in% names(design$levels) & attr(terms, "intercept") == 1
  columns <- stats::model.matrix(terms, frame, contrasts.arg = design$contrasts)
  plain <- attr(columns, "assign") %in% which(!is_category)
  list(
    covariates = if (any(plain)) columns[, plain, drop = FALSE],
    categories = if (any(is_category)) frame[labels[is_category]]
  )
}

design_at <- function(model, places, rasters) {
  frame <- frame_at(model, places, rasters)
  in_formula(design_columns(model$design, frame))
}

frame_at <- function(model, places, rasters) {
  design <- model$design
  # As in lm, a variable that the data lacked comes from newdata or else from the formula's scope.
  present <- intersect(all.vars(design$terms), colnames(places$table))
  wanted <- setdiff(c(names(design$variables), present), names(design$coordinates))
  table <- variables_at(places, rasters, wanted)
  for (name in names(design$coordinates)) {
    table[[name]] <- places$coordinates[, design$coordinates[[name]]]
  }
  for (name in names(design$variables)) table[[name]] <- as_in_fit(model, name, table[[name]])
  in_formula({
    frame <- stats::model.frame(
      design$terms, table,
      na.action = stats::na.pass, xlev = design$levels
    )
    stats::.checkMFClasses(attr(design$terms, "dataClasses"), frame)
    frame
  })
}

# A variable with the levels or in the unit that it had in the fit.
as_in_fit <- function(model, name, column) {
  own <- model$design$variables[[name]]
  if (is.factor(own) || is.character(own)) {
    labels_as_in_fit(model, name, column, own)
  } else if (is.logical(column) && all(is.na(column))) {
    own[rep(NA_integer_, length(column))]
  } else if (is_date(own) || is_date(column)) {
    dates_as_in_fit(name, column, own)
  } else {
    in_units_of(column, own)
  }
}

in_units_of <- function(column, own) {
  if (inherits(own, c("difftime", "units")) && inherits(column, class(own))) {
    units(column) <- units(own)
  }
  column
}

labels_as_in_fit <- function(model, name, column, own) {
  classes <- model$names$categories[[name]]
  if (!is.null(classes)) column <- classes[find_classes(model, name, column)]
  labels <- as.character(column)
  if (is.character(own)) {
    return(labels)
  }
  unknown <- setdiff(labels, c(levels(own), NA))
  if (length(unknown) > 0) refuse_class(unknown[1], name, levels(own))
  factor(labels, levels(own), exclude = NULL, ordered = is.ordered(own))
}

# A Date counts days and a POSIXct seconds, so one cannot stand for the other as it is.
dates_as_in_fit <- function(name, column, own) {
  if (!(is_date(own) && is_date(column))) {
    refuse(name, " is ", class(column)[1], "; in the fit it was ", class(own)[1], ", so convert it")
  }
  if (inherits(own, "Date")) {
    return(.Date(days_since_1970(column)))
  }
  .POSIXct(as.numeric(as.POSIXct(column)), attr(own, "tzone"))
}
