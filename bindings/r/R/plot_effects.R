# A panel for each effect, with its band.

plot_effects <- function(model, effect = NULL, ...) {
  effects <- effects_of(model)
  chosen <- vapply(or_else(effect, seq_len(nrow(effects))), find_effect, 0, model = model)
  found <- lapply(chosen, effect_curve, model = model, ...)
  before <- set_style()
  on.exit(graphics::par(before))
  shape <- grDevices::n2mfrow(length(chosen))
  device <- graphics::par("din")
  graphics::par(mfrow = if (device[1] >= device[2]) rev(shape) else shape)
  graphics::par(cex = 0.9, mar = c(3.6, 4.2, 2.4, 1))
  for (i in seq_along(chosen)) draw_effect(model, effects[chosen[i], ], found[[i]])
  stats::setNames(found, effects$name[chosen])
}

draw_effect <- function(model, effect, curve) {
  is_labelled <- is.character(curve$at) || is.factor(curve$at)
  if (!is_labelled) curve <- curve[order(curve$at), ]
  x <- if (is_labelled) seq_along(curve$at) else curve$at
  along <- or_else(model$names$time, if (has_times(model)) "time" else "replicate")
  graphics::plot(
    range(x), range(curve$lower, curve$upper),
    type = "n", main = effect$name, xaxt = if (is.numeric(curve$at)) "s" else "n", ylab = "",
    xlab = if (effect$kind == "curve") effect$name else along
  )
  quantity <- if (effect$kind == "slope") "coefficient" else "effect"
  graphics::title(ylab = paste0(quantity, after_transform(model)), line = 3)
  if (is_labelled) graphics::axis(1, x, curve$at)
  if (is_date(x)) graphics::axis(1, pretty(x), attr(pretty(x), "labels"))
  # Each time has its own level or slope, and there is nothing between them to draw.
  if (effect$kind %in% c("level", "slope")) {
    graphics::segments(x, curve$lower, x, curve$upper, col = "grey70", lwd = 2)
    graphics::points(x, curve$mean, pch = 16, col = line_colour)
  } else {
    graphics::polygon(c(x, rev(x)), c(curve$lower, rev(curve$upper)), col = "grey85", border = NA)
    graphics::lines(x, curve$mean, col = line_colour, lwd = 2)
  }
  graphics::abline(h = 0, col = "grey40", lty = 3)
  if (effect$kind == "curve") draw_rug(model$observed$rows$covariates[, effect$covariate])
}

draw_rug <- function(values) {
  most <- 500 # More would be a solid bar.
  if (length(values) > most) values <- stats::quantile(values, 0:most / most, names = FALSE)
  if (length(values) > 0) graphics::rug(values, col = "grey30", quiet = TRUE)
}
