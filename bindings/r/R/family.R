# Counts: their family, their outcomes, and their trials or exposure.

# The links that the family objects of stats may have, and the transforms that those are here.
family_links <- list(
  gaussian = c(identity = "none"), binomial = c(logit = "logit"), poisson = c(log = "log")
)

# The `options` with their family as the library's word, and the transform that its link fixes.
with_family <- function(options) {
  family <- options[["family"]]
  if (is.null(family)) {
    return(options)
  }
  if (is.function(family)) family <- tryCatch(family(), error = function(error) NULL)
  name <- if (inherits(family, "family")) family$family else family
  if (!(is_string(name) && name %in% c("normal", names(family_links)))) refuse_family(name)
  options$family <- if (name == "gaussian") "normal" else name
  if (is_string(family)) options else with_link(options, family)
}

refuse_family <- function(name) {
  refuse(
    "family", if (is_string(name)) sprintf(" is \"%s\"; it", name),
    " must be gaussian (or normal), binomial or poisson. Counts always have overdispersion here, ",
    "and other skewed values take a transform"
  )
}

with_link <- function(options, family) {
  transform <- unname(family_links[[family$family]][family$link])
  if (is.na(transform)) {
    others <- c(
      gaussian = "; to transform the values, give transform", binomial = "",
      poisson = ", or leave it out for the data to choose"
    )
    refuse(
      "the family ", family$family, " has no link ", family$link, " here; take ",
      names(family_links[[family$family]]), others[[family$family]]
    )
  }
  if (!names_its_link(family)) {
    return(options)
  }
  if (any(options[["transform"]] != transform)) {
    refuse("the link ", family$link, " contradicts the transform ", options$transform, "; give one")
  }
  replace(options, "transform", transform)
}

# poisson() and poisson(link = "log") differ only in the frame of the call, which their functions
# keep.
names_its_link <- function(family) {
  tryCatch(!eval(quote(missing(link)), environment(family$aic)), error = function(error) TRUE)
}

# As in glm, the first of a factor's two `classes` is a failure.
as_outcomes <- function(values, classes = levels(values)) {
  if (!is.factor(values)) {
    return(values)
  }
  if (length(classes) != 2) {
    refuse("a binomial factor needs two levels, not ", toString(classes, width = 80))
  }
  unknown <- setdiff(as.character(values), c(classes, NA))
  if (length(unknown) > 0) refuse_class(unknown[1], "the response", classes)
  match(values, classes) - 1
}

# The `values` and `trials` of a matrix of successes and failures. A row of no trials is a gap.
from_successes_and_failures <- function(counts, trials) {
  if (!is.null(trials)) refuse("cbind(successes, failures) gives the trials; leave out trials")
  wrong <- which(counts[, 2] < 0 | counts[, 2] != floor(counts[, 2]))
  if (length(wrong) > 0) {
    refuse(
      "data row ", wrong[1], " has ", counts[wrong[1], 2], " failures; counts are whole and not ",
      "negative"
    )
  }
  values <- counts[, 1, drop = FALSE]
  values[which(counts[, 1] == 0 & counts[, 2] == 0)] <- NA
  list(values = values, trials = rowSums(counts))
}

size_arguments <- c("trials", "exposure")

# The trials or the exposure among the rows, or else NULL.
sizes_of <- function(rows) or_else(rows[["trials"]], rows[["exposure"]])

# Which rows have all that a fit needs. A gap needs no trials or exposure.
can_be_fitted <- function(rows) {
  optional <- c("values", "censored", "above", size_arguments)
  complete <- is_complete(rows[setdiff(names(rows), optional)])
  for (sizes in rows[intersect(names(rows), size_arguments)]) {
    if (!ncol(sizes) %in% c(1, ncol(rows$values))) {
      refuse("trials and exposure have one column, or as many as the values")
    }
    complete <- complete & rowSums(!is.na(rows$values) & c(is.na(sizes))) == 0
  }
  complete
}

# Unless the request gives them, they are in the column that the fit had them in, if there is one.
with_own_sizes <- function(model, request, table) {
  for (name in size_arguments) {
    own <- if (is.null(model$design$offset)) columns_named(table, model$names[[name]])
    if (length(own) > 0 && is.null(request[[name]])) request[[name]] <- own[[1]]
  }
  request
}
