condition <- function(model, sites, values, ..., time = NULL, replicate = NULL, censored = NULL,
                      above = NULL) {
  if ("replicates" %in% names(list(...))) {
    refuse("the new values bring their own replicates; leave replicates out")
  }
  places <- locate(model, as_places(sites, "sites"))
  table <- places$table
  request <- as_request(...)
  if (model$summary$has_known_errors && is.null(request$error_sd)) {
    request["error_sd"] <- list(unlist(columns_named(table, model$names$error), use.names = FALSE))
  }
  observed <- values_as_in_fit(model, column_or_value(values, table), request$trials)
  values <- observed$values
  at <- prepare_places(model, places, replace(request, "trials", list(observed$trials)))
  limits <- lapply(list(censored = censored, above = above), function(flags) {
    flags <- column_or_value(flags, table)
    if (!is.null(flags)) replace(flags, is.na(flags), FALSE)
  })
  rows <- do.call(gather, c(at$rows, list(values = values), limits))
  kept <- can_be_fitted(rows)
  if (ncol(values) == 1) {
    when <- with_own_time(model, as_request(time = time, replicate = replicate), table)
    when <- with_columns(model, when, table, length(kept))
    kept <- kept & !is.na(or_else(when$time, or_else(when$replicate, TRUE)))
    layout <- long_layout(
      when$time[kept], when$replicate[kept], colnames(values), at$options, model
    )
  } else {
    # Headers that fail to be times matter only to a model with dynamics.
    options <- c(at$options, dynamics = model$summary$dynamics)
    layout <- wide_layout(time, replicate, values, options, model)
  }
  warn_left_out(rowSums(!is.na(values)) > 0 & !kept)
  rows <- c(take_rows(rows, kept), layout$rows)
  options <- c(at$options, layout$options, list(labels = as.character(layout$labels)))
  handle <- with_own_rows(kept, .Call(C_condition, at$handle, rows, rows$values, options))
  result <- new_model(handle, list(rows = rows, kept = kept))
  result$design <- model$design
  result$time_unit <- model$time_unit
  warn(result$summary$warnings)
  result
}

# The `values` and their `trials`, from a response like that of the model's formula.
values_as_in_fit <- function(model, values, trials) {
  if (model$summary$family == "binomial") {
    values <- as_outcomes(values, or_else(model$design$outcomes, levels(values)))
  }
  values <- as_numbers(values, "values")
  if (isTRUE(model$design$has_failures) && ncol(values) == 2) {
    return(from_successes_and_failures(values, trials))
  }
  list(values = values, trials = trials)
}
