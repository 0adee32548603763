# From a formula and its data to the arguments of a default method.

# The arguments that may be columns of the data, by name or as expressions.
column_arguments <- c(
  "time", "replicate", "error_sd", "relative_variance", "censored", "above", "known_mean", "groups",
  "trials", "exposure"
)

# The `arguments` of the default method, and what must be `kept` to predict. `others` is the call of
# list() on the further arguments, and `caller` is where they were written.
read_formula <- function(formula, data, coords, others, caller) {
  if (length(formula) != 3) refuse("the formula needs the values on its left, as in z ~ 1")
  places <- as_places(data, "data")
  table <- places$table <- as.data.frame(places$table)
  if ("subset" %in% names(others)) refuse("there is no option \"subset\"; subset the data instead")
  if ("weights" %in% names(others)) {
    refuse("there is no option \"weights\"; give trials for counts, or else relative_variance")
  }
  given <- further_arguments(as.list(others)[-1], table, caller)
  arguments <- with_family(given$arguments)
  arguments$crs <- as_crs(arguments[["crs"]])
  places <- in_system(places, arguments$crs)
  sites <- formula_sites(coords, places, all.vars(formula[[2]]))
  unused <- table[setdiff(names(table), c(sites$columns, given$columns))]
  written <- stats::terms(formula, data = unused)
  plain <- plain_terms(written, arguments[["smooth"]], function(variables) {
    are_coordinates(variables, sites, places)
  })
  offsets <- offset_terms(written)
  has_intercept <- attr(written, "intercept") == 1
  if (!has_intercept) arguments$mean <- "zero"

  lacking <- setdiff(c(all.vars(plain$terms[[3]]), all.vars(offsets)), names(table))
  axes <- geometry_axes(lacking, places$geometry)
  table[names(axes)] <- lapply(axes, column_at, table = places$geometry)
  layers <- layers_at_sites(
    as_rasters(arguments$rasters), setdiff(lacking, names(axes)), sites$coordinates,
    or_else(arguments$crs, sites$crs), arguments, arguments[["time"]]
  )
  table[names(layers$columns)] <- layers$columns
  arguments$rasters <- NULL
  arguments$crs <- layers$crs

  design <- new_design(plain$terms, table, arguments[["family"]], arguments[["trials"]])
  check_smooth_terms(plain$smooth, design$columns$covariates)
  arguments$smooth <- plain$smooth
  arguments$trials <- design$trials
  arguments <- c(design$columns, arguments)
  design$kept$formula <- stats::formula(written)
  if (!is.null(offsets)) {
    arguments <- with_offset(arguments, offsets, table, has_intercept)
    design$kept$offset <- list(terms = offsets, variables = variables_of(offsets, table))
  }
  # Prediction takes these variables from the coordinates, wherever those come from.
  coordinates <- colnames(sites$coordinates)[match(axes, sites$axes)]
  design$kept$coordinates <- stats::na.omit(stats::setNames(coordinates, names(axes)))
  design$kept$ignores_geometry <- !is.null(places$geometry) && all(is.na(sites$axes))
  list(arguments = c(list(sites$coordinates, design$values), arguments), kept = design$kept)
}

# Whether these variables of a formula are all the coordinates of the `sites`, and nothing else.
are_coordinates <- function(variables, sites, places) {
  axes <- geometry_axes(setdiff(variables, names(places$table)), places$geometry)
  found <- sum(variables %in% sites$columns) + sum(axes %in% sites$axes)
  found == length(variables) && found == ncol(sites$coordinates)
}

# Which of the geometry's columns each of these names stands for, if any.
geometry_axes <- function(wanted, geometry) {
  if (is.null(geometry)) {
    return(integer())
  }
  found <- find_columns(c("x", "y", "z")[seq_len(ncol(geometry))], wanted)
  found[is.na(found)] <- find_columns(colnames(geometry), wanted[is.na(found)])
  found[!is.na(found)]
}

# The `coordinates`; the `columns` of the table that they use; and for those of the geometry, its
# `axes` and its `crs`.
formula_sites <- function(coords, places, response) {
  table <- places$table
  if (is.null(coords) && !is.null(places$geometry)) {
    coordinates <- site_coordinates(places, "data")
    return(list(coordinates = coordinates, axes = seq_len(ncol(coordinates)), crs = places$crs))
  }
  if (inherits(coords, "formula")) coords <- all.vars(coords)
  if (is.null(coords)) {
    present <- setdiff(names(table), response)
    coords <- present[usual_coordinates(present)]
  }
  if (!is.character(coords) || length(coords) == 0) {
    refuse("name the coordinates, as in coords = c(\"x\", \"y\")")
  }
  columns <- names(table)[find_columns(names(table), coords)]
  axes <- geometry_axes(coords[is.na(columns)], places$geometry)
  lacking <- setdiff(coords[is.na(columns)], names(axes))
  if (length(lacking) > 0) refuse("the data lack ", toString(lacking))
  table[names(axes)] <- lapply(axes, column_at, table = places$geometry)
  coordinates <- as_numbers(table[ifelse(is.na(columns), coords, columns)], "the coordinates")
  is_placed <- length(axes) > 0 || repeats_geometry(coordinates, places$geometry)
  list(
    coordinates = coordinates, columns = columns, axes = axes[coords],
    crs = if (is_placed) places$crs
  )
}

repeats_geometry <- function(coordinates, geometry) {
  if (is.null(geometry) || ncol(coordinates) < 2) {
    return(FALSE)
  }
  own <- east_and_north(coordinates, named_axes(colnames(coordinates)))
  isTRUE(all(abs(own - geometry[, 1:2]) <= 1e-6 * abs(own), na.rm = TRUE))
}

# The `arguments` once evaluated, with the headers that the model is to remember, and the `columns`
# that they use.
further_arguments <- function(expressions, table, caller) {
  is_column <- seq_along(expressions) %in% which(names(expressions) %in% column_arguments)
  arguments <- expressions
  arguments[!is_column] <- lapply(expressions[!is_column], eval, caller)
  headers <- list()
  for (name in names(expressions)[is_column]) {
    value <- eval(expressions[[name]], table, caller)
    symbol <- if (is.name(expressions[[name]])) as.character(expressions[[name]])
    named <- if (is_string(value)) names(table)[find_columns(names(table), value)]
    headers[[name]] <- intersect(c(symbol, named), names(table))
    arguments[name] <- list(column_or_value(value, table))
  }
  arguments$headers <- list(
    time = c(headers$time, headers$replicate),
    error = c(headers$error_sd, headers$relative_variance),
    trials = headers$trials, exposure = headers$exposure
  )
  columns <- unlist(c(headers, lapply(expressions[is_column], all.vars)))
  list(arguments = arguments, columns = columns)
}
