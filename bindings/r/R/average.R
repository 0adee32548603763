average <- function(model, newdata, weights = NULL, areas = NULL, ...) {
  newdata <- vector_as_sf(newdata)
  request <- as_request(...)
  if (is_sf(newdata) && !inherits(sf::st_geometry(newdata), "sfc_POINT")) {
    if (!is.null(weights)) refuse("weights are for points; leave them out for polygons")
    return(average_polygons(model, newdata, areas, request))
  }
  at <- prepare_points(model, newdata, request)
  table <- at$places$table
  areas <- as.factor(or_else(column_or_value(areas, table), rep("all", length(at$kept))))
  weights <- or_else(column_or_value(weights, table), cell_sizes(at$places))
  rows <- do.call(gather, c(at$rows, list(weights = weights, areas = as.numeric(areas))))
  average_rows(at, rows, levels(areas))
}

# The cells of a raster in degrees shrink towards the poles.
cell_sizes <- function(places) {
  if (!is.null(places$grid) && is_geographic(or_else(places$crs, places$axes$crs))) {
    cospi(places$geometry[, 2] / 180)
  }
}

# The rows' `areas` number the `labels`. An area without a complete row gets NA.
average_rows <- function(at, rows, labels) {
  kept <- is_complete(rows)
  present <- seq_along(labels) %in% rows$areas[kept]
  rows$areas <- cbind(cumsum(present)[rows$areas] - 1)
  found <- .Call(C_average, at$handle, take_rows(rows, kept), sum(present), at$options)
  warn(.Call(C_last_warnings))
  c(list(areas = labels), lapply(found, among_all, present, at$labels))
}

average_polygons <- function(model, polygons, labels, request) {
  axes <- map_axes(model)
  shapes <- sf::st_geometry(polygons)
  table <- plain_table(polygons)
  count <- length(shapes)
  labels <- or_else(column_or_value(labels, table), unlist(columns_named(table, "name")))
  labels <- as.character(or_else(labels, seq_len(count)))
  check_rows(labels, count, "areas")
  request <- with_columns(model, with_own_time(model, request, table), table, count)
  for (name in c("covariates", "categories")) {
    if (!is.null(request[[name]])) refuse("for polygons, give ", name, " as rasters or as columns")
  }
  # A raster tells more of a covariate than a feature's single value does.
  table <- table[is.na(find_columns(layer_names(request$rasters), names(table)))]

  crs <- crs_of(shapes)
  is_reprojected <- systems_differ(crs, axes$crs)
  each <- lapply(seq_len(count), function(i) {
    parts <- if (is_reprojected) {
      reprojected_parts(shapes[[i]], crs, axes$crs, labels[i])
    } else {
      polygon_parts(shapes[[i]])
    }
    cells <- .Call(C_area_cells, model$handle, parts, is_reprojected)
    feature <- list(table = table[i, , drop = FALSE], axes = axes, crs = crs)
    rows <- area_points(model, cells, feature, request, i)
    if (!is.null(rows)) c(rows, list(areas = matrix(i, nrow(rows$weights))))
  })
  each <- Filter(length, each)
  if (length(each) == 0) refuse("no polygon has a part where all the covariates have values")
  rows <- do.call(Map, c(rbind, each))
  average_rows(for_replicates(model, rows, request), rows, labels)
}

# An edge is straight in its own system only, so it is cut short before it moves.
reprojected_parts <- function(shape, from, to, label) {
  pieces <- 256 # Across the feature. The error in its area falls as their square.
  box <- sf::st_bbox(shape)
  size <- max(box[3:4] - box[1:2])
  if (isTRUE(size > 0)) shape <- sf::st_segmentize(shape, size / pieces)
  lapply(polygon_parts(shape), function(corners) {
    moved <- reproject(corners, from, to)
    if (sum(is.na(moved)) > sum(is.na(corners))) {
      refuse("the polygon ", label, " reaches beyond the model's coordinate system; crop it")
    }
    moved
  })
}

# The weighted rows that stand for the `cells` of feature `i`, or NULL if none has its covariates.
area_points <- function(model, cells, feature, request, i) {
  count <- nrow(cells)
  if (count == 0) {
    return(NULL)
  }
  feature$coordinates <- cells[, 1:2, drop = FALSE]
  colnames(feature$coordinates) <- or_else(model$names$coordinates, c("x", "y"))
  used <- c(
    all.vars(model$design$terms), all.vars(model$design$offset$terms), model$names$covariates,
    names(model$names$categories)
  )
  feature$table <- list2DF(lapply(columns_named(feature$table, unique(used)), rep, count), count)
  for (name in row_arguments) request[name] <- list(rep(request[[name]][i], count))
  rows <- point_rows(model, feature, request)
  rows <- c(rows, list(weights = cells[, 3, drop = FALSE], bins = cells[, 4, drop = FALSE]))
  rows <- with_one_offset(model, rows)
  if (nrow(rows$weights) == 0) {
    return(NULL)
  }
  merged <- .Call(C_merge_cells, model$handle, rows)
  if (nrow(merged) == 0) {
    return(NULL)
  }
  c(
    gather(
      merged[, 1:2, drop = FALSE],
      weights = merged[, 3], covariates = if (ncol(merged) > 3) merged[, -(1:3), drop = FALSE]
    ),
    take_rows(rows[intersect(names(rows), row_arguments)], rep(1, nrow(merged)))
  )
}
