\name{predict.mrts}
\alias{predict.mrts}
\alias{simulate.mrts}
\alias{average}
\alias{plot.mrts}
\title{Predict, simulate, average and draw a field}
\description{All results are on the scale of the data, whatever the transform.}
\usage{
\method{predict}{mrts}(object, newdata, ..., quantiles = NULL, exceed = NULL)
\method{simulate}{mrts}(object, nsim = 1, seed = NULL, newdata, ...,
         conditional = TRUE, with_noise = FALSE)
average(model, newdata, weights = NULL, areas = NULL, ...)
\method{plot}{mrts}(x, newdata = NULL, replicates = NULL, time = NULL, shape = 120, ...)
}
\arguments{
\item{object, model, x}{A model from \code{\link{fit}} or \code{\link{read_model}}.}
\item{newdata}{A matrix, a data frame or \pkg{sf} points. Coordinates and covariates are
  found by name, and \pkg{sf} points are reprojected. \code{plot} defaults to a grid.}
\item{quantiles}{Probabilities, for quantiles of a new observation.}
\item{exceed}{A level, for the chance that the field is above it.}
\item{nsim}{How many draws.}
\item{seed}{A positive whole number. By default, one is drawn from R's generator.}
\item{conditional}{Whether to draw given the data, or a new replicate.}
\item{with_noise}{Whether to draw observations, and not the field.}
\item{weights}{Of the points; by default equal.}
\item{areas}{A label for each point. By default they are one area.}
\item{replicates}{Only these, by label, or by position if no label is a number.
  \code{plot} defaults to the first.}
\item{time}{One for all the points or one for each, fitted or not; or a column's name.}
\item{shape}{The points of the grid along each side.}
\item{\dots}{\code{replicates} and \code{time}; what is known of the rows and
  \code{date_order}, as in \code{\link{fit}}; and how to run, as in \code{\link{basis}}.}
}
\value{
\code{predict} gives a list of the \code{mean}, the \code{sd} of the field, the
\code{sd_obs} of a new observation, any quantiles under names like \code{q0.025}, and
\code{p_exceed}. Each is a vector, or a matrix with a column per replicate, and is
\code{NA} for an incomplete row. \code{plot} gives the same, invisibly.
Under a transform, predictions are held at a ceiling of ten times the greatest value; any that
reach it give a warning of class \code{mrts_warning}.

\code{simulate} gives a matrix with a column per draw. \code{average} gives the labels of
the \code{areas}, and the \code{mean} and \code{sd} of the field's average over each.
Under a transform, both are of the average that observations would have if they covered the area.
}
\seealso{\code{\link{regular_grid}}}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), soil = c("clay", "sand"))
farm$crop <- sin(4 * farm$x) + (farm$soil == "sand") + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
predict(model, data.frame(x = 0.5, y = 0.5), quantiles = 0.9)
simulate(model, 3, newdata = farm[1:2, ])
plot(model, shape = 40)
\dontshow{options(before)}
}
