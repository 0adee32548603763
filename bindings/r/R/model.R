# `data` has the `rows` that C was given, and which of the user's were `kept`.
new_model <- function(handle, data = NULL) {
  described <- .Call(C_describe, handle)
  summary <- c(nest_fields(described$fields), described["warnings"])
  covariate <- summary$effects$covariate
  summary$effects$covariate <- replace(covariate + 1, covariate < 0, NA)
  parts <- list(handle = handle, names = nest_names(described), summary = summary)
  parts$observed <- data[c("rows", "kept")]
  structure(parts, class = "mrts")
}

matrix_fields <- c(
  "bounds", "covariate_bounds", "anisotropy", "principal_axes.direction", "principal_axes.ranges"
)
flag_fields <- c("converged", "has_dates", "has_known_errors", "smooths_in_time", "sphere")

# Fields named like "matern_terms.range" become the columns of a data frame.
nest_fields <- function(fields) {
  is_vector <- !names(fields) %in% matrix_fields
  fields[is_vector] <- lapply(fields[is_vector], as.vector)
  fields[flag_fields] <- lapply(fields[flag_fields], as.logical)
  owners <- sub("[.].*", "", names(fields))
  lapply(split(fields, factor(owners, unique(owners))), function(parts) {
    if (!grepl(".", names(parts)[1], fixed = TRUE)) {
      return(parts[[1]])
    }
    names(parts) <- sub("^[^.]*[.]", "", names(parts))
    structure(parts, row.names = seq_len(NROW(parts[[1]])), class = "data.frame")
  })
}

handle_of <- function(model) {
  if (!inherits(model, "mrts")) refuse("the model must come from fit() or read_model()")
  model$handle
}

as_path <- function(path) path.expand(checked(list(path = path), c(path = "word"))$path)

read_model <- function(path) new_model(.Call(C_load, as_path(path)))

write_model <- function(model, path) {
  .Call(C_save, handle_of(model), as_path(path))
  invisible(model)
}

coefficient_names <- function(model) {
  categories <- model$names$categories
  classes <- lapply(names(categories), function(name) paste0(name, "=", categories[[name]][-1]))
  count <- nrow(model$summary$coefficients)
  or_else(c(model$names$covariates, unlist(classes)), sprintf("x%d", seq_len(count)))
}

coef.mrts <- function(object, ...) {
  found <- object$summary
  c(
    if (found$mean == "constant") c("(Intercept)" = found$mean_value),
    stats::setNames(found$coefficients$estimate, coefficient_names(object))
  )
}

# The intercept's row and column are NA: the field's own level absorbs any error in it.
vcov.mrts <- function(object, ...) {
  terms <- names(coef(object))
  count <- nrow(object$summary$coefficients)
  covariance <- matrix(NA_real_, length(terms), length(terms), dimnames = list(terms, terms))
  slopes <- length(terms) - count + seq_len(count)
  if (count > 0) covariance[slopes, slopes] <- .Call(C_coefficient_covariance, object$handle, count)
  covariance
}

formula.mrts <- function(x, ...) {
  if (is.null(x$design$formula)) {
    refuse("the model has no formula: it was fitted to matrices, or read from a file")
  }
  x$design$formula
}

# What update() changes and evaluates.
getCall.mrts <- function(x, ...) {
  if (is.null(x$call)) {
    refuse("a model from read_model() or condition() has no call to update; use fit()")
  }
  x$call
}

logLik.mrts <- function(object, ...) {
  found <- object$summary
  structure(
    -found$minus_2_log_likelihood / 2,
    df = (found$aic - found$minus_2_log_likelihood) / 2, nobs = nobs(object), class = "logLik"
  )
}

nobs.mrts <- function(object, ...) object$summary$observations

summary.mrts <- function(object, ...) {
  found <- object$summary
  rownames(found$coefficients) <- coefficient_names(object)
  structure(found, class = "summary.mrts")
}

print.mrts <- function(x, ...) {
  found <- x$summary
  cat(sprintf(
    "An mrts model of %.0f values: K = %.0f, %s, fine scale %s\n",
    found$observations, found$k, found$structure, found$fine_scale
  ))
  lines <- c(
    Family = if (found$family != "normal") paste0(found$family, ", link ", found$transform),
    Limits = limits_text(found), Effects = if (nrow(found$effects) > 0) toString(found$effects$name)
  )
  cat(sprintf("%s: %s\n", names(lines), lines), sep = "")
  invisible(x)
}

limits_text <- function(found) if (length(found$limits) > 0) paste(found$limits, collapse = " to ")

# The lines of a summary that say how values come from the field.
observation_lines <- function(found, number) {
  detail <- switch(found$transform,
    boxcox = paste(", power", number(found$power)),
    softplus = paste(", shift", number(found$shift))
  )
  transform <- paste0(found$transform, detail)
  if (found$family != "normal") {
    return(c(family = found$family, link = transform))
  }
  c(transform = transform, limits = limits_text(found))
}

print_effects <- function(found, number, digits) {
  effects <- found$effects
  if (nrow(effects) == 0) {
    return()
  }
  cat("\nEffects:\n")
  print(effects[c("name", "kind", "sd", "freedom")], digits = digits, row.names = FALSE)
  if (any(effects$kind == "curve")) {
    cat("Interactions of the smooth covariates have an sd of ", number(found$interaction_sd), ".\n",
      "The coefficient of a smooth covariate is only the linear part of its curve.\n",
      sep = ""
    )
  }
  cat("See effect_curve() and plot(kind = \"effects\").\n")
}

print.summary.mrts <- function(x, digits = 4, ...) {
  number <- function(value) format(value, digits = digits)
  lines <- c(
    data = sprintf("%.0f values in %.0f rows", x$observations, x$sites),
    replicates = x$replicates,
    method = x$method,
    functions = sprintf("K = %.0f, with M %s", x$k, x$structure),
    "fine scale" = paste0(x$fine_scale, if (length(x$anisotropy) > 0) ", anisotropic"),
    variogram = x$variogram,
    observation_lines(x, number),
    dynamics = x$dynamics,
    "seasonal scale" = if (length(x$seasonal_scale) > 0) {
      paste("forecast sd times", paste(number(x$seasonal_scale), collapse = " to "))
    },
    mean = if (x$mean == "constant") number(x$mean_value) else x$mean,
    "noise variance" = number(x$noise_variance),
    widening = if (isTRUE(x$widening != 1)) {
      paste("prediction variances times", number(x$widening), "for estimating the parameters")
    },
    "-2 log L" = sprintf("%.2f", x$minus_2_log_likelihood),
    AIC = sprintf("%.2f", x$aic)
  )
  cat(paste(format(names(lines)), lines), sep = "\n")
  tables <- list(
    Coefficients = x$coefficients, "Matern terms" = x$matern_terms, "Terms in time" = x$time_terms
  )
  for (title in names(Filter(nrow, tables))) {
    cat("\n", title, ":\n", sep = "")
    print(tables[[title]], digits = digits)
  }
  print_effects(x, number, digits)
  if (length(x$warnings) > 0) cat("", paste("Warning:", x$warnings), sep = "\n")
  invisible(x)
}
