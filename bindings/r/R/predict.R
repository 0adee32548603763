predict.mrts <- function(object, newdata, ..., quantiles = NULL, exceed = NULL) {
  predict_at(prepare_points(object, newdata, as_request(...)), quantiles, exceed)
}

predict_at <- function(at, quantiles, exceed) {
  if (length(exceed) > 1) refuse("exceed takes one level")
  parts <- c("mean", "sd", "sd_obs", sprintf("q%s", quantiles), rep("p_exceed", length(exceed)))
  options <- c(at$options, list(
    quantiles = as_numbers(quantiles, "quantiles"), exceed = as_numbers(exceed, "exceed")
  ))
  rows <- take_rows(at$rows, at$kept)
  found <- with_own_rows(at$kept, .Call(C_predict, at$handle, rows, options))
  warn(.Call(C_last_warnings))
  new_prediction(stats::setNames(lapply(found, among_all, at$kept, at$labels), parts), at)
}

simulate.mrts <- function(object, nsim = 1, seed = NULL, newdata, ..., conditional = TRUE,
                          with_noise = FALSE) {
  at <- prepare_points(object, newdata, as_request(...))
  seed <- library_seed(seed)
  chosen <- checked(
    list(nsim = nsim, seed = seed, conditional = conditional, with_noise = with_noise),
    c(nsim = "size", seed = "size", conditional = "flag", with_noise = "flag")
  )
  if (conditional && at$options$columns > 1) {
    refuse("the model has ", at$options$columns, " replicates; choose one with replicates =")
  }
  rows <- take_rows(at$rows, at$kept)
  draws <- with_own_rows(at$kept, .Call(C_simulate, at$handle, rows, c(at$options, chosen)))
  warn(.Call(C_last_warnings))
  among_all(draws, at$kept, paste0("sim_", seq_len(nsim)), drop = FALSE)
}
