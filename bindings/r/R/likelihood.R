likelihood <- function(sites, ...) UseMethod("likelihood")

likelihood.default <- function(sites, values, ...) {
  data <- prepare_fit(sites, values, ...)
  context <- data$options[intersect(names(data$options), names(context_options))]
  handle <- .Call(C_likelihood, data$rows, data$values, data$options)
  function(variogram, numbers = numeric(), gradient = FALSE) {
    kinds <- c(variogram = "word", gradient = "flag")
    checked(list(variogram = variogram, gradient = gradient), kinds)
    if (!is.numeric(numbers)) refuse("numbers must be numeric")
    # After readRDS, or in another process, the library's object is made again.
    if (!.Call(C_is_alive, handle)) {
      handle <<- .Call(C_likelihood, data$rows, data$values, data$options)
    }
    found <- .Call(C_likelihood_at, handle, variogram, as.double(numbers), gradient, context)
    if (gradient) structure(found[1], gradient = found[-1]) else found[1]
  }
}

likelihood.formula <- function(formula, data, coords = NULL, ...) {
  design <- read_formula(formula, data, coords, substitute(list(...)), parent.frame())
  do.call(likelihood.default, design$arguments)
}
