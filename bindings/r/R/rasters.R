# Rasters of terra and of stars, behind one interface: a list of
#   layers     their names;
#   times      of the layers, if they are of one variable at several times;
#   variable   the name of that;
#   crs;
#   west       the least coordinate along its first axis;
#   grid       what a prediction needs to make such a raster again;
#   centres()  those of all the cells, east and north;
#   cells()    the number of the cell that holds each of some points, or NA;
#   values()   a data frame of some layers, at some cells or at all.

is_raster <- function(x) inherits(x, c("SpatRaster", "stars"))

as_raster <- function(x) if (inherits(x, "stars")) stars_raster(x) else terra_raster(x)

terra_raster <- function(x) {
  crs <- terra::crs(x)
  list(
    layers = if (terra::hasValues(x)) names(x) else character(),
    times = if (!anyNA(terra::time(x)) && !anyDuplicated(terra::time(x))) terra::time(x),
    variable = or_else(terra::varnames(x), "")[1],
    crs = if (nzchar(crs)) crs_text(as_sf_crs(crs)),
    west = terra::xmin(x),
    grid = list(steps = terra::res(x)),
    centres = function() terra::xyFromCell(x, seq_len(terra::ncell(x))),
    cells = function(points) terra::cellFromXY(x, points),
    values = function(layers, cells = NULL) {
      chosen <- x[[layers]]
      if (is.null(cells)) terra::values(chosen, dataframe = TRUE) else terra::extract(chosen, cells)
    }
  )
}

stars_raster <- function(x) {
  need_package("stars", "a stars object")
  if (inherits(x, "stars_proxy")) x <- stars::st_as_stars(x)
  plane <- attr(stars::st_dimensions(x), "raster")$dimensions
  if (anyNA(plane)) refuse("this stars object is not a raster; convert it with sf::st_as_sf")
  dimensions <- stars::st_dimensions(x)[plane]
  count <- prod(dim(dimensions))
  numbers <- list(cell = array(seq_len(count), dim(dimensions)))
  numbered <- stars::st_as_stars(numbers, dimensions = dimensions)
  table <- stars_layers(x, plane)
  list(
    layers = names(table),
    times = stars_times(x, plane),
    variable = names(x)[1],
    crs = crs_text(sf::st_crs(x)),
    west = sf::st_bbox(numbered)[["xmin"]],
    grid = list(dimensions = dimensions),
    centres = function() do.call(cbind, lapply(sf::st_coordinates(numbered), as.numeric)),
    cells = function(points) stars::st_extract(numbered, points)$cell,
    values = function(layers, cells = seq_len(count)) list2DF(lapply(table[layers], `[`, cells))
  )
}

stars_times <- function(x, plane) {
  others <- setdiff(names(dim(x))[dim(x) > 1], plane)
  if (length(x) == 1 && length(others) == 1) {
    values <- stars::st_get_dimension_values(x, others)
    if (is_date(values) || tolower(others) == "time") values
  }
}

# A column for each attribute, or for each of its bands.
stars_layers <- function(x, plane) {
  # stars names an attribute after its file.
  stems <- sub("[.](tiff?|asc|img|nc|grd|gpkg|vrt)$", "", names(x), ignore.case = TRUE)
  others <- setdiff(names(dim(x)), plane)
  bands <- prod(dim(x)[others])
  labels <- if (length(others) == 1) stars::st_get_dimension_values(x, others) else seq_len(bands)
  # The entries are permuted by their numbers, since aperm would turn a factor into its codes.
  entries <- aperm(array(seq_len(prod(dim(x))), dim(x)), match(c(plane, others), names(dim(x))))
  dim(entries) <- c(length(entries) / bands, bands)
  do.call(c, lapply(seq_along(x), function(j) {
    values <- if (is.factor(x[[j]])) x[[j]] else as.vector(x[[j]])
    layers <- lapply(seq_len(bands), function(band) values[entries[, band]])
    is_named <- length(x) == 1 && is.character(labels)
    names(layers) <- if (bands == 1) stems[j] else if (is_named) labels else paste(stems[j], labels)
    layers
  }))
}

# From a raster or a list of them, in which a name is that of a raster's only layer.
as_rasters <- function(rasters) {
  if (is_raster(rasters)) rasters <- list(rasters)
  if (!is.null(rasters) && !(is.list(rasters) && all(vapply(rasters, is_raster, NA)))) {
    refuse("rasters must be a SpatRaster, a stars raster, or a list of those")
  }
  lapply(seq_along(rasters), function(i) {
    raster <- as_raster(rasters[[i]])
    name <- or_else(names(rasters)[i], "")
    if (length(raster$times) > 1) {
      raster$layers <- raster$variable
    } else {
      raster$times <- NULL
    }
    if (nzchar(name) && length(raster$layers) != 1) {
      refuse(
        "the raster ", name, " has ", length(raster$layers), " layers; choose one, or date them"
      )
    }
    if (nzchar(name)) raster$layers <- name
    raster
  })
}

layer_names <- function(rasters) unlist(lapply(rasters, `[[`, "layers"))

# A named list of the `wanted` layers that the rasters have. Each of the `points`, which are east
# and north in `crs`, takes the value of its cell. `when` has their times, as from as_times(), and
# any `model` whose times those are.
layers_at <- function(rasters, wanted, points, crs, when = NULL) {
  found <- list()
  for (raster in rasters) {
    layers <- find_columns(raster$layers, setdiff(wanted, names(found)))
    layers <- layers[!is.na(layers)]
    if (length(layers) == 0) next
    own <- reproject(points, crs, raster$crs)
    if (is_geographic(or_else(raster$crs, crs))) own[, 1] <- east_of(own[, 1], raster$west)
    found[names(layers)] <- if (is.null(raster$times)) {
      raster$values(unname(layers), raster$cells(own))
    } else {
      list(values_in_time(raster, raster$cells(own), when))
    }
  }
  found
}

values_in_time <- function(raster, cells, when) {
  name <- raster$layers
  if (length(when$values) != length(cells)) {
    refuse("the raster ", name, " varies in time, so each row needs a time of its own")
  }
  own <- as_times(raster$times, list())
  if (own$are_dates != when$are_dates) {
    refuse("the times of the raster ", name, " and of the data must both be dates, or both numbers")
  }
  layers <- .Call(C_match_layers, when$model$handle, own$values, when$values, own$are_dates)
  lacking <- which(is.na(layers) & !is.na(when$values))
  if (length(lacking) > 0) {
    refuse(
      "the raster ", name, " has no layer at the time of row ", lacking[1], "; its own are from ",
      format(min(raster$times)), " to ", format(max(raster$times))
    )
  }
  rows <- split(seq_along(cells), layers)
  parts <- Map(function(k, i) raster$values(as.integer(k), cells[i])[[1]], names(rows), rows)
  unlist(parts, use.names = FALSE)[match(seq_along(cells), unlist(rows))]
}
