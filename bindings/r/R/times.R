seconds_per_day <- 86400

# Times as numbers, which for dates are days since 1970. With a `handle`, text is read as that
# model's own labels were.
as_times <- function(time, options, handle = NULL) {
  if (inherits(time, "POSIXt")) {
    return(list(values = as.numeric(as.POSIXct(time)) / seconds_per_day, are_dates = TRUE))
  }
  if (inherits(time, "Date") || is.numeric(time)) {
    return(list(values = as.numeric(time), are_dates = inherits(time, "Date")))
  }
  time <- as.character(time)
  labels <- unique(time[!is.na(time)])
  times <- .Call(C_read_times, handle, labels, options)
  times$values <- times$values[match(time, labels)]
  times
}

time_labels <- function(time) {
  if (inherits(time, "POSIXt")) {
    return(format(as.POSIXct(time), "%Y-%m-%dT%H:%M:%S", tz = "UTC"))
  }
  as.character(time)
}

# The headers of a wide table, if they are times.
header_times <- function(labels, options, handle = NULL) {
  if (length(labels) < 2) {
    return(NULL)
  }
  tryCatch(as_times(labels, options, handle), mrts_invalid_input = function(error) {
    if (all(grepl("^[0-9]", labels)) && !identical(options$dynamics, "none")) {
      warn(paste("the replicates are taken to be independent, since", conditionMessage(error)))
    }
    NULL
  })
}
