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
