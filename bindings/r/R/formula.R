usual_coordinates <- list(
  c("lon", "lat"), c("long", "lat"), c("longitude", "latitude"), c("easting", "northing"),
  c("x", "y", "z"), c("x", "y")
)

# The arguments that may be columns of the data, by name or as expressions.
column_arguments <- c(
  "time", "replicate", "error_sd", "relative_variance", "censored", "above", "known_mean"
)

column_or_value <- function(value, data) {
  is_name <- is.character(value) && length(value) == 1 && value %in% colnames(data)
  if (is_name) as.data.frame(data)[[value]] else value
}

coordinate_columns <- function(coords, data, response) {
  if (inherits(coords, "formula")) coords <- all.vars(coords)
  if (!is.null(coords)) {
    lacking <- setdiff(coords, names(data))
    if (length(lacking) > 0) refuse("the data lack ", toString(lacking))
    return(coords)
  }
  present <- setdiff(names(data), response)
  for (usual in usual_coordinates) {
    if (all(usual %in% tolower(present))) {
      return(present[match(usual, tolower(present))])
    }
  }
  refuse("name the coordinates, as in coords = c(\"x\", \"y\")")
}

# The `arguments` of the default method, and what must be `kept` to predict. `others` is the call of
# list() on the further arguments, and `caller` is where they were written.
read_formula <- function(formula, data, coords, others, caller) {
  if (length(formula) != 3) refuse("the formula needs the values on its left, as in z ~ 1")
  table <- as.data.frame(if (is_sf(data)) sf::st_drop_geometry(data) else data)
  if (!is_sf(data) || !is.null(coords)) {
    coords <- coordinate_columns(coords, table, all.vars(formula[[2]]))
  }
  arguments <- as.list(others)[-1]
  is_column <- seq_along(arguments) %in% which(names(arguments) %in% column_arguments)
  used <- unlist(lapply(arguments[is_column], function(x) if (is.character(x)) x else all.vars(x)))
  arguments[is_column] <- lapply(arguments[is_column], function(x) {
    column_or_value(eval(x, table, caller), table)
  })
  arguments[!is_column] <- lapply(arguments[!is_column], eval, caller)

  terms <- stats::terms(formula, data = table[setdiff(names(table), c(coords, used))])
  if (!is.null(attr(terms, "offset"))) refuse("give an offset as known_mean")
  frame <- stats::model.frame(terms, table, na.action = stats::na.pass, drop.unused.levels = TRUE)
  terms <- stats::delete.response(attr(frame, "terms"))
  if (attr(terms, "intercept") == 0) arguments$mean <- "zero"
  values <- as_numbers(stats::model.response(frame), "the response")
  if (ncol(values) == 1) colnames(values) <- names(frame)[1]
  kept <- list(terms = terms, levels = stats::.getXlevels(terms, frame))
  sites <- if (is.null(coords)) data else table[coords]
  list(arguments = c(list(sites, values), design_columns(kept, table), arguments), kept = kept)
}

# Factors that stand alone become categories, which the other interfaces understand too.
design_columns <- function(design, data) {
  terms <- design$terms
  frame <- stats::model.frame(terms, data, na.action = stats::na.pass, xlev = design$levels)
  labels <- attr(terms, "term.labels")
  is_category <- labels %in% names(design$levels) & attr(terms, "intercept") == 1
  columns <- stats::model.matrix(terms, frame)
  plain <- attr(columns, "assign") %in% which(!is_category)
  list(
    covariates = if (any(plain)) columns[, plain, drop = FALSE],
    categories = if (any(is_category)) frame[labels[is_category]]
  )
}
