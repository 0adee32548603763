# In the order of mrts_status, which starts at 1.
error_classes <- c(
  "mrts_invalid_input", "mrts_numerical_error", "mrts_file_error", "mrts_format_error",
  "mrts_out_of_memory", "mrts_device_error", "mrts_cancelled", "mrts_other_error"
)

# The C code calls this too.
raise <- function(status, message) {
  stop(errorCondition(message, class = c(error_classes[status], "mrts_error")))
}

refuse <- function(...) raise(1, paste0(...))

warn <- function(messages) {
  for (message in messages) warning(warningCondition(message, class = "mrts_warning"))
}

# The library numbers only the rows that were `kept`, and in entries like trials(4, 0) from 0. Its
# errors in this expression get the user's numbers.
with_own_rows <- function(kept, expression) {
  withCallingHandlers(expression, mrts_invalid_input = function(error) {
    message <- conditionMessage(error)
    pattern <- "(data row ([0-9]+)|^(trials|exposure)[(]([0-9]+), [0-9]+[)])"
    parts <- regmatches(message, regexec(pattern, message))[[1]]
    if (length(parts) > 0) {
      row <- which(kept)[if (nzchar(parts[3])) as.numeric(parts[3]) else as.numeric(parts[5]) + 1]
      where <- if (nzchar(parts[3])) "data row" else paste(parts[4], "in row")
      refuse(sub(pattern, paste(where, row), message))
    }
  })
}
