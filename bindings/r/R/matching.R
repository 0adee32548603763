# Columns, classes and replicates, found by the rule that the library has for every language.

# Where each name is among the columns, or NA. A column stands for only one of them.
find_columns <- function(columns, wanted) {
  columns <- as.character(columns)
  found <- vapply(wanted, function(name) .Call(C_find_column, columns, name), 0L)
  is_shared <- found %in% found[duplicated(found)]
  replace(found, which(is_shared & columns[found] != wanted), NA)
}

column_at <- function(table, j) if (is.matrix(table)) table[, j] else table[[j]]

# A named list of the `wanted` columns that the table has.
columns_named <- function(table, wanted) {
  found <- find_columns(if (is.list(table)) names(table) else colnames(table), wanted)
  lapply(found[!is.na(found)], column_at, table = table)
}

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

column_or_value <- function(value, table) {
  found <- if (is_string(value)) columns_named(table, value)
  if (length(found) > 0) found[[1]] else value
}

usual_coordinates <- function(columns) {
  found <- .Call(C_usual_coordinates, as.character(columns))
  found[!is.na(found)]
}

# The model's covariates from a table that was given for them. Without names, they go in order.
ordered_covariates <- function(model, table) {
  count <- length(model$names$covariates)
  if (count == 0 || is.null(colnames(table))) {
    return(table)
  }
  table <- plain_table(table)
  # The column of an intercept beside an offset is not the user's to give.
  ones <- if (has_intercept_column(model)) intercept_name
  found <- .Call(C_match_covariates, model$handle, c(ones, colnames(table)), count)
  warn(.Call(C_last_warnings))
  if (length(ones) > 0) found <- found[-1] - 1L
  table[, found, drop = FALSE]
}

# Each label's class in one of the model's categories, numbered from 1.
find_classes <- function(model, name, labels) {
  categories <- model$names$categories
  distinct <- unique(labels[!is.na(labels)])
  texts <- as.character(distinct)
  found <- .Call(C_match_classes, model$handle, match(name, names(categories)), texts)
  if (anyNA(found)) refuse_class(texts[is.na(found)][1], name, categories[[name]])
  found[match(labels, distinct)]
}

refuse_class <- function(label, name, classes) {
  refuse("the fit saw no class \"", label, "\" of ", name, ", only ", toString(classes))
}

# A column for each of the model's categories, with each row's class numbered from 0.
class_numbers <- function(model, table) {
  wanted <- names(model$names$categories)
  columns <- columns_named(table, wanted)
  do.call(cbind, lapply(wanted, function(name) {
    if (is.null(columns[[name]])) refuse("the model needs the category ", name)
    find_classes(model, name, columns[[name]]) - 1
  }))
}

# Replicates by label or time, or by position if they are numbers and no label is one. They are
# numbered from 0.
find_replicates <- function(model, wanted, options) {
  labels <- model$names$replicates
  distinct <- unique(wanted[!is.na(wanted)])
  found <- if (is.numeric(wanted) && !any(grepl("^-?[0-9.]+$", labels))) {
    match(distinct, seq_len(model$summary$replicates))
  } else {
    match(time_labels(distinct), labels)
  }
  for (i in which(is.na(found))) found[i] <- respelled_replicate(model, distinct[i], options)
  if (anyNA(found)) refuse("the model has no replicate ", time_labels(distinct[is.na(found)][1]))
  found[match(wanted, distinct)] - 1L
}

respelled_replicate <- function(model, label, options) {
  found <- if (has_times(model)) match(time_or_null(label, options, model), model$summary$times)
  or_else(found, find_columns(model$names$replicates, time_labels(label)))
}
