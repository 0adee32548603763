plan <- function(model, sites, points, ..., covariates = NULL, point_covariates = NULL,
                 categories = NULL, point_categories = NULL, error_sd = NULL,
                 relative_variance = NULL, rasters = NULL) {
  context <- checked(list(...), context_options)
  # A plan is for one field, so any column of times is ignored.
  prepare <- function(x, name, ...) {
    prepare_places(model, locate(model, as_places(x, name)), as_request(..., rasters = rasters))
  }
  from <- prepare(
    sites, "sites",
    covariates = covariates, categories = categories, error_sd = error_sd,
    relative_variance = relative_variance
  )
  to <- prepare(points, "points", covariates = point_covariates, categories = point_categories)
  warn_left_out(!from$kept)
  parts <- c("handle", "rows", "kept")
  plan_between(from[parts], to[parts], context)
}

plan_between <- function(from, to, context) {
  make <- function() {
    sites <- take_rows(from$rows, from$kept)
    .Call(C_plan, from$handle, sites, take_rows(to$rows, to$kept), context)
  }
  made <- make()
  warn(made$warnings)
  # After readRDS, or in another process, the library's object is made again.
  handle <- function() {
    if (!.Call(C_is_alive, made$handle)) made <<- make()
    made$handle
  }
  axes <- ncol(from$rows$coordinates)
  structure(class = "mrts_plan", list(
    apply = function(values) {
      found <- .Call(C_plan_apply, handle(), plan_values(values, from$kept, "sites"))
      shaped_like(values, among_all(found, to$kept, drop = FALSE))
    },
    apply_transpose = function(values) {
      found <- .Call(C_plan_transpose, handle(), plan_values(values, to$kept, "points"))
      found <- among_all(found, from$kept, drop = FALSE)
      found[!from$kept, ] <- 0
      shaped_like(values, found)
    },
    gradient = function(values) {
      found <- .Call(C_plan_gradient, handle(), plan_values(values, from$kept, "sites"))
      found <- among_all(found, to$kept, drop = FALSE)
      if (length(dim(values)) < 2) {
        return(found)
      }
      names <- list(NULL, NULL, colnames(values))
      aperm(array(found, c(nrow(found), axes, ncol(values)), names), c(1, 3, 2))
    },
    sd = among_all(made$sd, to$kept),
    form = made$form
  ))
}

# The rows that the plan uses, as a matrix.
plan_values <- function(values, kept, places) {
  values <- as_numbers(values, "values")
  if (NROW(values) != length(kept)) {
    refuse("the values have ", NROW(values), " rows, but the plan has ", length(kept), " ", places)
  }
  if (!all(is.finite(values))) {
    lacking <- which(kept & rowSums(!is.finite(values)) > 0)
    if (length(lacking) > 0) {
      refuse(
        "row ", lacking[1], " of the values is not finite; a plan needs a number in every row, ",
        "so use condition where some are missing"
      )
    }
  }
  if (all(kept)) values else values[kept, , drop = FALSE]
}

# A vector gives a vector, and a table a matrix with the same headers.
shaped_like <- function(values, result) {
  if (length(dim(values)) < 2) result[, 1] else `colnames<-`(result, colnames(values))
}

print.mrts_plan <- function(x, ...) {
  cat("A", x$form, "plan to", length(x$sd), "points: $apply, $apply_transpose, $gradient, $sd\n")
  invisible(x)
}
