# From what users pass to a list of matrices of doubles, with a row per site in each.

or_else <- function(x, otherwise) if (length(x) == 0) otherwise else x

as_numbers <- function(x, name) {
  if (is.null(x)) {
    return(NULL)
  }
  if (inherits(x, "sf")) x <- sf::st_drop_geometry(x)
  columns <- if (is.data.frame(x)) x else list(x)
  if (any(vapply(columns, is_date, NA))) {
    refuse(name, " must be numeric; give dates as time, or as a count of days that you choose")
  }
  if (!all(vapply(columns, function(column) is.numeric(column) || is.logical(column), NA))) {
    refuse(name, " must be numeric")
  }
  if (length(dim(x)) > 2) refuse(name, " must be a vector or a matrix")
  x <- as.matrix(x)
  storage.mode(x) <- "double"
  x
}

# Drops the parts that are absent, and checks that the rest have a row for each site.
gather <- function(coordinates, ...) {
  rows <- c(list(coordinates = coordinates), Filter(Negate(is.null), list(...)))
  for (name in names(rows)) {
    rows[[name]] <- as_numbers(rows[[name]], name)
    check_rows(rows[[name]], nrow(coordinates), name)
  }
  rows
}

check_rows <- function(x, count, name) {
  if (NROW(x) != count) refuse(name, " has ", NROW(x), " rows for ", count, " places")
}

# One value stands for all the rows.
for_each_row <- function(x, count, name) {
  if (length(x) == 1 && NROW(x) == 1) x <- rep(x, count)
  if (!is.null(x)) check_rows(x, count, name)
  x
}

is_complete <- function(rows) Reduce(`&`, lapply(rows, function(part) rowSums(is.na(part)) == 0))

take_rows <- function(rows, kept) lapply(rows, function(part) part[kept, , drop = FALSE])

# A result for the `kept` rows, with NA for the others. One column becomes a vector.
among_all <- function(result, kept, columns = NULL, drop = TRUE) {
  whole <- matrix(NA_real_, length(kept), ncol(result))
  whole[kept, ] <- result
  whole[is.nan(whole)] <- NA
  if (length(columns) == ncol(whole)) colnames(whole) <- columns
  if (drop && ncol(whole) == 1) unname(whole[, 1]) else whole
}
