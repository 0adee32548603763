\name{effect_curve}
\alias{effect_curve}
\title{The values of a curve, a season or another effect}
\description{
Gives one of the effects that \code{summary} lists, with a pointwise band, on the scale of the
transform or link. \code{plot(model, kind = "effects")} draws them.
}
\usage{effect_curve(model, effect = NULL, at = NULL, place = NULL, level = 0.95, ...)}
\arguments{
\item{model}{A model from \code{\link{fit}} or \code{\link{read_model}}.}
\item{effect}{Its name or number; or its kind, such as \code{"season"}, if no other has that. It may
  be left out if the model has only one.}
\item{at}{Values of the covariate, for a curve; otherwise times, or replicates if there are no times.
  By default they span the covariate's range, one period, or the fitted times.}
\item{place}{The coordinates of one point, or a table or \pkg{sf} object with one row. Seasons and
  interactions may vary over space, and by default are averaged over it.}
\item{level}{Of the band.}
\item{\dots}{\code{date_order}, and how to run, as in \code{\link{predict.mrts}}.}
}
\details{
A \code{"curve"} is the whole effect of a smooth covariate, with its part in any interaction averaged
over the other covariates. It is about zero on average over the data. The effects of time, which a
fit keeps where the data call for them, are a \code{"season"}, a \code{"trend"}, each time's own
\code{"level"}, and each time's or replicate's own \code{"slope"} on a covariate.
}
\value{A data frame of \code{at}, \code{mean}, \code{sd}, \code{lower} and \code{upper}.}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), water = runif(100))
farm$crop <- farm$x - 8 * (farm$water - 0.6)^2 + rnorm(100, sd = 0.1)
model <- fit(crop ~ s(water), farm)
effect_curve(model, "water", at = c(0.2, 0.6))
plot(model, kind = "effects")
\dontshow{options(before)}
}
