seconds_per_day <- 86400

is_date <- function(x) inherits(x, c("Date", "POSIXt"))

days_since_1970 <- function(dates) {
  if (inherits(dates, "Date")) {
    return(as.numeric(dates))
  }
  as.numeric(as.POSIXct(dates)) / seconds_per_day
}

as_dates <- function(days) {
  if (all(days == floor(days), na.rm = TRUE)) {
    return(.Date(days))
  }
  # To the millisecond, or else 06:00 may print as 05:59:59.
  .POSIXct(round(days * seconds_per_day, 3), "UTC")
}

has_times <- function(model) length(model$summary$times) > 0

has_own_calendar <- function(model) any(model$summary$calendar != "proleptic_gregorian")

# Times as numbers, which for dates are days since 1970. With a `model`, they are read as its own
# labels were.
as_times <- function(time, options, model = NULL) {
  if (inherits(time, "difftime")) {
    time <- as.numeric(time, units = or_else(model$time_unit, units(time)))
  }
  if (is_date(time)) {
    if (has_times(model) && !model$summary$has_dates) {
      refuse(
        "time holds dates, but the model's times are plain numbers, from ",
        min(model$summary$times), " to ", max(model$summary$times), "; give numbers like those"
      )
    }
    if (!has_own_calendar(model)) {
      return(list(values = days_since_1970(time), are_dates = TRUE))
    }
    time <- time_labels(as_dates(days_since_1970(time)))
  }
  time <- if (is.numeric(time)) as.double(time) else as.character(time)
  labels <- unique(time[!is.na(time)])
  if (length(labels) == 0) {
    return(list(values = rep(NA_real_, length(time)), are_dates = FALSE))
  }
  times <- .Call(C_read_times, model$handle, labels, options)
  times$values <- times$values[match(time, labels)]
  times
}

time_or_null <- function(label, options, model) {
  tryCatch(as_times(label, options, model)$values, mrts_invalid_input = function(error) NULL)
}

time_labels <- function(time) {
  if (inherits(time, "POSIXt")) {
    return(format(as.POSIXct(time), "%Y-%m-%dT%H:%M:%S", tz = "UTC"))
  }
  as.character(time)
}

# A model's `times` as R would hold them. It has no dates in other calendars, which keep their
# `labels`.
shown_times <- function(model, times, labels) {
  if (!has_times(model) || has_own_calendar(model)) {
    return(time_labels(labels))
  }
  if (model$summary$has_dates) as_dates(times) else times
}

# The headers of a wide table, if they are times.
header_times <- function(labels, options, model = NULL) {
  if (length(labels) < 2) {
    return(NULL)
  }
  tryCatch(as_times(labels, options, model), mrts_invalid_input = function(error) {
    if (all(grepl("^[0-9]", labels)) && !identical(options$dynamics, "none")) {
      warn(paste("the replicates are taken to be independent, since", conditionMessage(error)))
    }
    NULL
  })
}
