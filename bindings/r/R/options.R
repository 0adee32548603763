# Each option, with the kind of value that it takes.
context_options <- c(
  device = "word", summation = "word", threads = "count", gpu = "count", memory_limit = "count"
)
basis_options <- c(
  context_options,
  solver = "word", scaling = "word", max_knots = "size", tolerance = "positive", sphere = "flag"
)
point_options <- c(context_options, date_order = "word")
fit_options <- c(
  basis_options,
  method = "word", k = "size", max_k = "size", structure = "word", fine_scale = "word",
  anisotropy = "word", neighbours = "size", mean = "word", noise_variance = "number",
  transform = "word", power = "positive", local_variance = "word", dynamics = "word",
  variogram = "word", date_order = "word", crs = "word", unit = "word",
  season = "periods", smooth = "columns", family = "word", limits = "ends"
)

is_whole <- function(x) is.numeric(x) && x == floor(x)

# C takes zero for "the default", so only a count may be zero.
value_kinds <- list(
  word = list("a string", is.character),
  flag = list("TRUE or FALSE", is.logical),
  number = list("a number", is.numeric),
  positive = list("a positive number", function(x) is.numeric(x) && x > 0),
  count = list("a whole number", function(x) is_whole(x) && x >= 0),
  size = list("a positive whole number", function(x) is_whole(x) && x >= 1),
  probability = list("between 0 and 1", function(x) is.numeric(x) && x > 0 && x < 1)
)

# The kinds that may have several values.
list_kinds <- list(
  periods = list(
    "\"auto\", \"none\", or periods as numbers in the units of the times",
    function(x) is.numeric(x) || identical(x, "auto") || identical(x, "none")
  ),
  columns = list("names or numbers of covariates", function(x) is.character(x) || is.numeric(x)),
  ends = list("two numbers, as in c(0, 100)", function(x) is.numeric(x) && length(x) == 2)
)

with_defaults <- function(options, kinds) {
  if ("threads" %in% setdiff(names(kinds), names(options))) {
    options$threads <- getOption("mrts.threads")
  }
  options
}

# The options that are not NULL, once all are known to be among `kinds` and of their kind.
checked <- function(options, kinds) {
  options <- with_defaults(Filter(Negate(is.null), options), kinds)
  given <- if (is.null(names(options))) rep("", length(options)) else names(options)
  for (name in given) {
    if (!name %in% names(kinds)) {
      refuse("there is no option \"", name, "\"; they are ", toString(names(kinds)))
    }
    check_kind(options[[name]], kinds[[name]], name)
  }
  options
}

check_kind <- function(value, kind, name) {
  rule <- c(value_kinds, list_kinds)[[kind]]
  has_length <- length(value) == 1 || kind %in% names(list_kinds)
  if (!(is.atomic(value) && has_length && !anyNA(value) && rule[[2]](value))) {
    refuse(name, " must be ", rule[[1]])
  }
}

# The checked `options` of a fit with their lists as C takes them. `covariates` names those.
with_lists <- function(options, covariates) {
  season <- options[["season"]]
  options$no_season <- identical(season, "none") || (is.numeric(season) && length(season) == 0)
  options$season <- if (is.numeric(season)) as.double(season)
  options$limits <- as_numbers(options[["limits"]], "limits")
  options$smooth <- smooth_columns(options[["smooth"]], covariates)
  options
}

# The library's seeds come from R's generator, so that set.seed() governs them. A given one leaves
# that generator alone.
library_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1) else seed
}
