plot.mrts <- function(x, newdata = NULL, replicates = NULL, time = NULL, shape = 120, ...,
                      kind = "field") {
  kinds <- c("field", "variogram", "residuals", "effects")
  if (!(is_string(kind) && kind %in% kinds)) refuse("kind must be one of ", toString(kinds))
  invisible(switch(kind,
    field = plot_field(x, newdata, shape, replicates = replicates, time = time, ...),
    variogram = plot_variogram(x, ...),
    residuals = plot_residuals(x, ...),
    effects = plot_effects(x, ...)
  ))
}

# Sets the look that all the pictures share, and gives what to restore.
set_style <- function(...) {
  before <- graphics::par(
    "mfrow", "cex", "mar", "pty", "mgp", "las", "tcl", "cex.main", "font.main"
  )
  graphics::par(..., mgp = c(2.2, 0.5, 0), las = 1, tcl = -0.3, cex.main = 1.1, font.main = 1)
  before
}

plot_field <- function(model, newdata, shape, ..., quantiles = NULL, exceed = NULL) {
  dimension <- ncol(model$summary$bounds)
  request <- as_request(...)
  if (is.null(newdata)) {
    request <- without_offset(model, request)
    if (dimension > 2) refuse("give newdata: a grid cannot show three coordinates")
    newdata <- regular_grid(model, rep_len(shape, dimension))
  }
  places <- locate(model, as_places(newdata, "newdata"))
  # A map is of one time, so a column of several says nothing about which.
  timed <- with_own_time(model, request, places$table)
  if (length(unique(timed$time)) == 1) request <- timed
  if (!chooses_replicates(request)) request$replicates <- or_else(model$names$replicates, 1)[1]
  at <- prepare_places(model, places, request)
  if (at$options$columns > 1) refuse("choose one replicate to plot")
  if (!any(at$kept)) refuse("no point has all its coordinates and covariates, so none can be drawn")
  found <- predict_at(at, quantiles, exceed)

  when <- unique(at$time[at$kept])
  is_per_unit <- all(sizes_of(at$rows) == 1, na.rm = TRUE)
  subject <- toString(c(quantity_of(model, is_per_unit), if (length(when) == 1) time_labels(when)))
  unit <- sprintf(" (%s)", model$names$unit)
  titles <- paste0(c("mean", "sd"), unit, if (nzchar(subject)) ", ", subject)
  if (dimension == 1) {
    data <- if (is_per_unit) own_points(model)
    draw_curve(found, titles[1], data, range_of_values(model, at$rows))
  } else {
    opacity <- .Call(C_opacity, at$handle, take_rows(at$rows, at$kept), at$options)
    draw_maps(model, found, among_all(opacity, at$kept), titles)
  }
  found
}

# What a picture is of. That of counts `is_per_unit` if it has one trial, or an exposure of 1.
quantity_of <- function(model, is_per_unit) {
  had_sizes <- length(sizes_of(model$observed$rows)) + length(sizes_of(model$names)) > 0
  if (!is_per_unit || !had_sizes) {
    return(model$names$value)
  }
  exposure <- or_else(model$names$exposure, "exposure")
  unit <- if (model$summary$family == "binomial") "trial" else paste("unit of", exposure)
  paste(or_else(model$names$value, "count"), "per", unit)
}

# The least and the greatest that a mean can be at these rows.
range_of_values <- function(model, rows) {
  switch(model$summary$family,
    binomial = c(0, max(or_else(rows$trials, 1), na.rm = TRUE)),
    poisson = c(0, Inf),
    or_else(model$summary$limits, c(-Inf, Inf))
  )
}

# The data of a curve, if they are comparable with it.
own_points <- function(model) {
  rows <- model$observed$rows
  if (!is.null(rows) && model$summary$replicates == 1) {
    cbind(rows$coordinates, rows$values / or_else(sizes_of(rows), 1))
  }
}

# The mean, in its 95% band as far as that is within the `ends`.
draw_curve <- function(found, title, data, ends) {
  where <- attr(found, "places")$coordinates
  along <- order(where[, 1] + 0 * found$mean, na.last = NA)
  x <- where[along, 1]
  centre <- found$mean[along]
  reach <- stats::qnorm(0.975) * found$sd[along]
  band <- pmin(pmax(c(centre - reach, rev(centre + reach)), ends[1]), ends[2])
  graphics::plot(
    range(x), range(band, data[, 2], na.rm = TRUE),
    type = "n", xlab = colnames(where), ylab = title, las = 1
  )
  graphics::polygon(c(x, rev(x)), band, col = "grey85", border = NA)
  if (!is.null(data)) draw_dots(data)
  graphics::lines(x, centre, col = line_colour, lwd = 2)
}

line_colour <- "#2166AC"

draw_dots <- function(points, size = 0.7) {
  graphics::points(points, pch = 21, bg = "grey10", col = "white", cex = size, lwd = 0.6)
}
