effect_curve <- function(model, effect = NULL, at = NULL, place = NULL, level = 0.95, ...) {
  handle <- handle_of(model)
  options <- checked(list(...), point_options)
  checked(list(level = level), c(level = "probability"))
  number <- find_effect(model, effect)
  is_curve <- model$summary$effects$kind[number] == "curve"
  if (!is.null(at) && (length(at) == 0 || anyNA(at))) refuse("at needs values, and no NA")
  values <- if (is_curve || is.null(at)) at else effect_times(model, at, options)
  found <- .Call(
    C_effect_curve, handle, number - 1L, as_numbers(values, "at"), effect_place(model, place),
    options
  )
  reach <- stats::qnorm((1 + level) / 2) * found[, 3]
  data.frame(
    at = or_else(c(at), if (is_curve) found[, 1] else shown_effect_times(model, found[, 1])),
    mean = found[, 2], sd = found[, 3], lower = found[, 2] - reach, upper = found[, 2] + reach,
    row.names = NULL
  )
}

effects_of <- function(model) {
  effects <- model$summary$effects
  if (nrow(effects) == 0) {
    refuse("the model has no curves, seasons or other such effects; see s() and season in ?fit")
  }
  effects
}

# The row of an effect that is given by that row, its name, its term, or a kind that only it has.
find_effect <- function(model, effect) {
  effects <- effects_of(model)
  found <- seq_len(nrow(effects))
  if (is.numeric(effect)) found <- intersect(effect, found)
  if (is.character(effect)) {
    spellings <- list(effects$name, sprintf("s(%s)", effects$name), effects$kind)
    found <- Find(length, lapply(spellings, function(names) which(names %in% effect)))
  }
  if (length(found) != 1 || length(effect) > 1) {
    refuse("effect must be one of ", toString(sprintf("\"%s\"", effects$name)), ", or its number")
  }
  found
}

# An effect of time is a function of the replicate if the model has no times.
effect_times <- function(model, at, options) {
  if (has_times(model)) as_times(at, options, model)$values else find_replicates(model, at, options)
}

shown_effect_times <- function(model, times) {
  if (!has_times(model)) {
    return(or_else(model$names$replicates, seq_len(model$summary$replicates))[times + 1])
  }
  if (model$summary$has_dates && !has_own_calendar(model)) as_dates(times) else times
}

effect_place <- function(model, place) {
  if (is.null(place)) {
    return(NULL)
  }
  if (is.numeric(place) && is.null(dim(place))) place <- t(place)
  locate(model, as_places(place, "place"))$coordinates
}
