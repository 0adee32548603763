predict.mrts <- function(object, newdata, ..., quantiles = NULL, exceed = NULL) {
  at <- prepare_points(object, newdata, ...)
  if (length(exceed) > 1) refuse("exceed takes one level")
  parts <- c("mean", "sd", "sd_obs", sprintf("q%s", quantiles), rep("p_exceed", length(exceed)))
  options <- c(at$options, list(
    quantiles = as_numbers(quantiles, "quantiles"), exceed = as_numbers(exceed, "exceed")
  ))
  found <- .Call(C_predict, at$handle, take_rows(at$rows, at$kept), options)
  warn(.Call(C_last_warnings))
  stats::setNames(lapply(found, among_all, at$kept, at$labels), parts)
}

simulate.mrts <- function(object, nsim = 1, seed = NULL, newdata, ..., conditional = TRUE,
                          with_noise = FALSE) {
  at <- prepare_points(object, newdata, ...)
  seed <- library_seed(seed)
  chosen <- checked(
    list(nsim = nsim, seed = seed, conditional = conditional, with_noise = with_noise),
    c(nsim = "size", seed = "size", conditional = "flag", with_noise = "flag")
  )
  if (conditional && at$options$columns > 1) {
    refuse("the model has ", at$options$columns, " replicates; choose one with replicates =")
  }
  draws <- .Call(C_simulate, at$handle, take_rows(at$rows, at$kept), c(at$options, chosen))
  among_all(draws, at$kept, paste0("sim_", seq_len(nsim)), drop = FALSE)
}

average <- function(model, newdata, weights = NULL, areas = NULL, ...) {
  at <- prepare_points(model, newdata, ...)
  areas <- as.factor(or_else(areas, rep("all", length(at$kept))))
  rows <- do.call(gather, c(at$rows, list(weights = weights, areas = as.numeric(areas))))
  kept <- is_complete(rows)
  present <- levels(areas) %in% areas[kept]
  rows$areas <- cbind(cumsum(present)[rows$areas] - 1)
  found <- .Call(C_average, at$handle, take_rows(rows, kept), sum(present), at$options)
  warn(.Call(C_last_warnings))
  c(list(areas = levels(areas)), lapply(found, among_all, present, at$labels))
}

# Replicates by label, or by position if they are numbers and no label is one.
find_replicates <- function(model, wanted) {
  labels <- model$names$replicates
  found <- if (is.numeric(wanted) && !any(grepl("^[-0-9.]+$", labels))) {
    match(wanted, seq_len(model$summary$replicates))
  } else {
    match(time_labels(wanted), labels)
  }
  unknown <- wanted[is.na(found) & !is.na(wanted)]
  if (length(unknown) > 0) refuse("the model has no replicate ", time_labels(unknown[1]))
  found - 1L
}

# The model's covariates and categories from a table of points, where it has them.
own_columns <- function(model, points) {
  if (!is.data.frame(points)) {
    points <- as.data.frame(if (!is_sf(points)) points)
  } else if (is_sf(points)) {
    points <- sf::st_drop_geometry(points)
  }
  if (!is.null(model$design) && length(attr(model$design$terms, "term.labels")) > 0) {
    return(design_columns(model$design, points))
  }
  wanted <- model$names$covariates
  list(
    covariates = if (length(wanted) > 0 && all(wanted %in% names(points))) points[wanted],
    categories = points
  )
}

# The rows and options that C takes, which rows are `kept`, and the `labels` of a result's columns.
prepare_points <- function(model, points, ..., covariates = NULL, categories = NULL, time = NULL,
                           replicate = NULL, replicates = NULL, error_sd = NULL,
                           relative_variance = NULL, known_mean = NULL) {
  handle <- handle_of(model)
  options <- checked(list(...), point_options)
  coordinates <- as_coordinates(points, "newdata", model$names)
  for_each_point <- function(x) {
    x <- column_or_value(x, points)
    if (length(x) == 1) rep(x, nrow(coordinates)) else x
  }
  own <- if (is.null(covariates) && is.null(categories)) own_columns(model, points)
  rows <- gather(
    coordinates,
    covariates = by_name(or_else(covariates, own$covariates), model$names$covariates),
    categories = class_numbers(or_else(categories, own$categories), model$names$categories),
    time = if (!is.null(time)) as_times(for_each_point(time), options, handle)$values,
    replicate = if (!is.null(replicate)) find_replicates(model, for_each_point(replicate)),
    error_sd = for_each_point(error_sd), relative_variance = for_each_point(relative_variance),
    known_mean = for_each_point(known_mean)
  )
  chosen <- chosen_replicates(model, replicates, length(time) + length(replicate) > 0)
  list(
    handle = if (is.null(replicates)) handle else .Call(C_select, handle, chosen),
    rows = rows, kept = is_complete(rows), labels = model$names$replicates[chosen + 1],
    options = c(options, columns = length(chosen))
  )
}

chosen_replicates <- function(model, replicates, is_long) {
  if (is.null(replicates)) {
    return(seq_len(if (is_long) 1 else model$summary$replicates) - 1L)
  }
  if (is_long) refuse("give only one of replicates, replicate and time")
  if (anyNA(replicates)) refuse("replicates has an NA")
  find_replicates(model, replicates)
}
