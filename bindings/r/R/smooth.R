# Smooth covariates, from mgcv's notation in a formula or from the option `smooth`.

smooth_functions <- c("s", "te", "ti", "t2")

is_smooth_term <- function(term) {
  is.call(term) && sub("^mgcv::", "", deparse1(term[[1]])) %in% smooth_functions
}

has_smooth_term <- function(term) {
  is_smooth_term(term) || (is.call(term) && any(vapply(as.list(term)[-1], has_smooth_term, NA)))
}

# The `terms` without their offsets and with plain variables for s(), and the labels of the `smooth`
# ones. `named` are smooth too. `is_the_field` tells whether some variables are the coordinates.
plain_terms <- function(terms, named, is_the_field) {
  labels <- attr(terms, "term.labels")
  parts <- lapply(labels, str2lang)
  is_smooth <- vapply(parts, has_smooth_term, NA)
  if (!any(is_smooth) && is.null(named) && is.null(attr(terms, "offset"))) {
    return(list(terms = terms))
  }
  if (!is.null(named) && !(is.character(named) && !anyNA(named))) {
    refuse("with a formula, smooth must name columns of the data")
  }
  named <- lapply(named, function(name) if (name %in% labels) str2lang(name) else as.name(name))
  parts <- Map(function(part, is_own) {
    if (is_own) smooth_variables(part, is_the_field) else list(part)
  }, parts, is_smooth)
  formula <- stats::formula(terms)
  formula[[3]] <- sum_of(c(attr(terms, "intercept") + 0, unlist(parts), named))
  smooth <- vapply(c(unlist(parts[is_smooth]), named), deparse1, "", backtick = TRUE)
  list(terms = stats::terms(formula), smooth = or_else(unique(smooth), NULL))
}

sum_of <- function(terms) Reduce(function(left, right) call("+", left, right), terms)

# The variables of a term like s(a, b), each as a term of its own.
smooth_variables <- function(term, is_the_field) {
  label <- deparse1(term)
  variables <- as.list(term)[-1]
  if (!is_smooth_term(term) || any(vapply(variables, has_smooth_term, NA))) {
    refuse("in ", label, ", a smooth is part of another term; add it on its own, as in s(a, b)")
  }
  if (any(nzchar(names(variables)))) refuse_smooth_argument(label, setdiff(names(variables), "")[1])
  if (length(variables) == 0) refuse(label, " needs a variable, as in s(depth)")
  if (all(vapply(variables, is.name, NA)) && is_the_field(all.vars(term))) {
    return(list())
  }
  operators <- c("+", "-", "*", "/", "^", ":", "%in%", "(")
  lapply(variables, function(variable) {
    is_arithmetic <- is.call(variable) && deparse1(variable[[1]]) %in% operators
    if (is_arithmetic) call("I", variable) else variable
  })
}

refuse_smooth_argument <- function(label, argument) {
  refuse(
    "in ", label, ", ", argument, " = is not supported; leave it out. ",
    if (argument == "by") {
      "Smooth covariates interact by themselves, so make both smooth, as in s(a, b)"
    } else {
      "Each curve has the library's own basis, and the data choose how smooth it is"
    }
  )
}

# Each of the `smooth` terms must be one of the `covariates`, under its own label.
check_smooth_terms <- function(smooth, covariates) {
  wrong <- setdiff(smooth, colnames(covariates))
  if (length(wrong) > 0) {
    refuse(wrong[1], " is not one column of numbers, so it cannot be smooth; make it a plain term")
  }
}

# The `smooth` ones among the covariates with these `names`, numbered from 0.
smooth_columns <- function(smooth, names) {
  if (length(smooth) == 0) {
    return(NULL)
  }
  found <- if (is.numeric(smooth)) match(smooth, seq_along(names)) else find_columns(names, smooth)
  if (anyNA(found)) {
    refuse(
      "smooth names ", smooth[is.na(found)][1], ", which is not among the numeric covariates",
      if (length(names) > 0) paste0(": ", toString(names))
    )
  }
  unname(found) - 1L
}
