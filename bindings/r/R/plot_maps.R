# The mean and the sd as two maps, each with its colour bar.

draw_maps <- function(model, found, opacity, titles) {
  places <- attr(found, "places")
  map <- list(points = east_and_north(places$coordinates, places), grid = filled_grid(places))
  map$limits <- map_limits(map)
  map$aspect <- map_aspect(model, places$crs, map$limits)
  # Among other dots, the sites would only confuse.
  if (!is.null(map$grid)) map$sites <- sites_on_map(model, places$crs, map$limits)

  before <- set_style()
  on.exit(graphics::par(before))
  # Side by side or one above the other, whichever leaves the maps larger.
  device <- graphics::par("din")
  is_row <- map_width(map, device / 2:1) >= map_width(map, device / 1:2)
  graphics::par(mfrow = if (is_row) 1:2 else 2:1)
  draw_map(map, found$mean, titles[1], grDevices::hcl.colors(256, "viridis"), opacity)
  draw_map(map, found$sd, titles[2], grDevices::hcl.colors(256, "rocket", rev = TRUE)[9:232], 1)
}

# A grid that is mostly empty shows better as dots.
filled_grid <- function(places) {
  grid <- find_grid(places)
  is_filled <- !is.null(grid) && length(grid$cell) > prod(grid$shape) / 5
  if (is_filled && !anyDuplicated(grid$cell, incomparables = NA)) grid
}

# The least and the greatest of east, and then of north.
map_limits <- function(map) {
  padded <- function(values) {
    ends <- grDevices::extendrange(values[!is.na(values)], f = 0.03)
    if (ends[1] < ends[2]) ends else ends + c(-0.5, 0.5)
  }
  or_else(map$grid$extent, c(apply(map$points, 2, padded)))
}

# The model knows its own system without sf.
in_degrees <- function(model, crs) {
  axes <- map_axes(model)
  if (identical(crs, axes$crs)) axes$has_longitudes else is_geographic(crs)
}

# Height over width, at which distances are true in the middle of the map.
map_aspect <- function(model, crs, limits) {
  most <- 8 # A narrower strip is stretched, or nothing could be seen.
  shrinkage <- if (in_degrees(model, crs)) cospi(min(abs(mean(limits[3:4])), 80) / 180) else 1
  min(max(diff(limits[3:4]) / (shrinkage * diff(limits[1:2])), 1 / most), most)
}

sites_on_map <- function(model, crs, limits) {
  most <- 2000 # More would hide the field.
  rows <- model$observed$rows
  if (is.null(rows)) {
    return(NULL)
  }
  axes <- map_axes(model)
  sites <- east_and_north(rows$coordinates, axes)[rowSums(!is.na(rows$values)) > 0, , drop = FALSE]
  sites <- sites[!duplicated(complex(real = sites[, 1], imaginary = sites[, 2])), , drop = FALSE]
  if (nrow(sites) > most) {
    return(NULL)
  }
  sites <- reproject(sites, axes$crs, crs)
  if (in_degrees(model, crs)) sites[, 1] <- east_of(sites[, 1], limits[1])
  sites
}

label_size <- 0.9

tick_labels <- function(ticks) format(ticks, trim = TRUE, scientific = 3)

# In inches, from below and clockwise. The left one fits the labels, and the right one the bar.
map_margins <- function(map) {
  labels <- graphics::strwidth(tick_labels(pretty(map$limits[3:4])), "inches", cex = label_size)
  c(3.4, 2.6, 2.2, 4.8) * graphics::par("csi") + c(0, max(labels), 0, 0)
}

# Of a map in a figure of this size, in inches.
map_width <- function(map, figure) {
  margins <- map_margins(map)
  min(figure[1] - margins[2] - margins[4], (figure[2] - margins[1] - margins[3]) / map$aspect)
}

draw_map <- function(map, values, title, palette, opacity) {
  figure <- graphics::par("fin")
  margins <- map_margins(map)
  width <- map_width(map, figure)
  if (width <= 0) refuse("the device is too small for two maps; open a larger one")
  spare <- figure - width * c(1, map$aspect) - (margins[2:1] + margins[4:3])
  graphics::par(mai = margins + spare[c(2, 1, 2, 1)] / 2)
  graphics::plot.new()
  graphics::plot.window(map$limits[1:2], map$limits[3:4], xaxs = "i", yaxs = "i")

  ends <- range(values, na.rm = TRUE)
  if (ends[1] == ends[2]) ends <- ends + c(-0.5, 0.5)
  shades <- 1 + round((length(palette) - 1) * (values - ends[1]) / diff(ends))
  colours <- faded(palette[shades], opacity)
  if (is.null(map$grid)) {
    graphics::points(map$points, pch = 16, col = colours)
  } else {
    known <- !is.na(map$grid$cell)
    cells <- replace(rep(NA, prod(map$grid$shape)), map$grid$cell[known], colours[known])
    picture <- grDevices::as.raster(matrix(cells, map$grid$shape[2], byrow = TRUE))
    graphics::rasterImage(picture, map$limits[1], map$limits[3], map$limits[2], map$limits[4])
  }
  if (!is.null(map$sites)) draw_dots(map$sites)
  graphics::box()
  for (side in 1:2) draw_axis(side, map$limits[2 * side - 1:0])
  graphics::title(title, line = 0.7)
  graphics::title(xlab = colnames(map$points)[1])
  graphics::title(ylab = colnames(map$points)[2], line = margins[2] / graphics::par("csi") - 1.6)
  draw_colour_bar(map$limits, ends, palette)
}

# Mixed with white, since not every device has transparency.
faded <- function(colours, opacity) {
  opacity <- replace(rep_len(opacity, length(colours)), is.na(colours), 0)
  mixed <- t(grDevices::col2rgb(colours)) / 255 * opacity + (1 - opacity)
  replace(grDevices::rgb(pmin(mixed, 1)), is.na(colours), NA)
}

# For values between these `ends`, which lie at that `span` of the map.
draw_axis <- function(side, ends, span = ends, ...) {
  ticks <- pretty(ends)
  ticks <- ticks[ticks >= ends[1] & ticks <= ends[2]]
  at <- span[1] + (ticks - ends[1]) / diff(ends) * diff(span)
  graphics::axis(side, at, tick_labels(ticks), lwd = 0, lwd.ticks = 1, cex.axis = label_size, ...)
}

draw_colour_bar <- function(limits, ends, palette) {
  across <- limits[2] + graphics::xinch(graphics::par("csi") * c(0.7, 1.5))
  bar <- grDevices::as.raster(matrix(rev(palette)))
  graphics::rasterImage(bar, across[1], limits[3], across[2], limits[4], xpd = NA)
  graphics::rect(across[1], limits[3], across[2], limits[4], xpd = NA)
  draw_axis(4, ends, limits[3:4], pos = across[2])
}
