\name{predict.mrts}
\alias{predict.mrts}
\alias{simulate.mrts}
\alias{average}
\title{Predict, simulate and average a field}
\description{All results are on the scale of the data, whatever the transform.}
\usage{
\method{predict}{mrts}(object, newdata, ..., quantiles = NULL, exceed = NULL)
\method{simulate}{mrts}(object, nsim = 1, seed = NULL, newdata, ...,
         conditional = TRUE, with_noise = FALSE)
average(model, newdata, weights = NULL, areas = NULL, ...)
}
\arguments{
\item{object, model}{A model from \code{\link{fit}} or \code{\link{read_model}}.}
\item{newdata}{A matrix or a data frame; points of \pkg{sf} or \pkg{terra}; or a raster of
  \pkg{stars} or \pkg{terra}. \code{average} also takes polygons.}
\item{quantiles}{Probabilities, for quantiles of a new observation.}
\item{exceed}{A level, for the chance that the field is above it.}
\item{nsim}{How many draws.}
\item{seed}{A positive whole number. By default, one is drawn from R's generator.}
\item{conditional}{Whether to draw given the data, or a new replicate.}
\item{with_noise}{Whether to draw observations, and not the field.}
\item{weights}{Of the points, or a column's name. By default they are equal, but for the cells of a
  raster in degrees, which count by their size.}
\item{areas}{A label for each point or polygon, or a column's name. By default all the points are one
  area, and polygons go by their column \code{name} or their number.}
\item{\dots}{Those below; what is known of the rows and \code{date_order}, as in \code{\link{fit}};
  and how to run, as in \code{\link{basis}}.}
}
\section{Further arguments}{
\describe{
\item{\code{time}}{One for all the points or one for each, fitted or not; or a column's name. The
  default is the column that the fit had its times in, if \code{newdata} has it. Dates are read in
  the model's calendar, and refused if its times are plain numbers.}
\item{\code{replicates}}{Only these, by label or time, or by position if no label is a number.}
\item{\code{rasters}}{Layers for the covariates that \code{newdata} lacks, as in \code{\link{fit}}.}
\item{\code{trials}, \code{exposure}}{Those of the new counts. The default is the column that the
  fit had them in, if \code{newdata} has it, and otherwise 1, which gives the chance or the rate.}
}
A formula's offset needs its variables, unless \code{exposure} (for Poisson counts) or
\code{known_mean} is given in its place.
}
\section{How newdata is read}{
Columns, layers and classes are found by name, in any letter case. A coordinate may have a synonym,
such as \code{longitude} for \code{lon}. Coordinates, and a table given as \code{covariates}, go by
position with a warning if they have other names; a name that contradicts that order is an error.
Points or covariates far outside the fit get a warning.

Spatial objects are reprojected to the model's system, which needs \pkg{sf}. A model in longitude
and latitude that has none is in WGS 84.

A raster gives the centres of its cells, and its layers are the covariates. A cell gets \code{NA} if
it lacks a covariate, or is \code{NA} in every layer. A raster without any value gives all its cells.

A polygon takes its covariates from \code{rasters}, or else from its own columns. Parts where a
raster has no value are left out.
}
\value{
\code{predict} gives a list of the \code{mean}, the \code{sd} of the field, the
\code{sd_obs} of a new observation, any quantiles under names like \code{q0.025}, and
\code{p_exceed}. Each is a vector, or a matrix with a column per replicate, and is
\code{NA} for an incomplete row. The list \link[=mrts_prediction]{converts} to a table, points or
a raster.
Under a transform, predictions are held at a ceiling of ten times the greatest value; any that
reach it give a warning of class \code{mrts_warning}.

\code{simulate} gives a matrix with a column per draw. \code{average} gives the labels of
the \code{areas}, and the \code{mean} and \code{sd} of the field's average over each.
Under a transform, both are of the average that observations would have if they covered the area.
}
\seealso{\code{\link{plot.mrts}}, \code{\link{regular_grid}}}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), soil = c("clay", "sand"))
farm$crop <- sin(4 * farm$x) + (farm$soil == "sand") + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
predict(model, data.frame(x = 0.5, y = 0.5), quantiles = 0.9)
simulate(model, 3, newdata = farm[1:2, ])
average(model, farm, areas = "soil")
\dontshow{options(before)}
}
