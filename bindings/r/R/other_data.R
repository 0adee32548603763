condition <- function(model, sites, values, ..., time = NULL, replicate = NULL, censored = NULL,
                      above = NULL) {
  if ("replicates" %in% names(list(...))) {
    refuse("the new values bring their own replicates; leave replicates out")
  }
  at <- prepare_points(model, sites, ...)
  values <- as_numbers(column_or_value(values, sites), "values")
  limits <- lapply(list(censored = censored, above = above), function(flags) {
    flags <- column_or_value(flags, sites)
    if (!is.null(flags)) replace(flags, is.na(flags), FALSE)
  })
  rows <- do.call(gather, c(at$rows, list(values = values), limits))
  kept <- at$kept
  if (ncol(values) == 1) {
    time <- for_each_row(time, sites, length(kept), "time")
    replicate <- for_each_row(replicate, sites, length(kept), "replicate")
    kept <- kept & !is.na(or_else(time, or_else(replicate, TRUE)))
    layout <- long_layout(time[kept], replicate[kept], colnames(values), at$options, at$handle)
  } else {
    # Headers that fail to be times matter only to a model with dynamics.
    options <- c(at$options, dynamics = model$summary$dynamics)
    layout <- wide_layout(time, replicate, values, options, at$handle)
  }
  warn_left_out(rowSums(!is.na(values)) > 0 & !kept)
  rows <- take_rows(rows, kept)
  options <- c(at$options, layout$options, list(labels = as.character(layout$labels)))
  result <- new_model(.Call(C_condition, at$handle, c(rows, layout$rows), rows$values, options))
  result$design <- model$design
  warn(result$summary$warnings)
  result
}

for_each_row <- function(x, table, count, name) {
  x <- column_or_value(x, table)
  if (length(x) == 1) x <- rep(x, count)
  if (!is.null(x) && length(x) != count) {
    refuse(name, " has ", length(x), " rows for ", count, " places")
  }
  x
}
