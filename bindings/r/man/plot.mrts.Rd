\name{plot.mrts}
\alias{plot.mrts}
\title{Draw a model}
\description{Maps of the mean and the sd, the effects, or pictures by which to check the model.}
\usage{
\method{plot}{mrts}(x, newdata = NULL, replicates = NULL, time = NULL, shape = 120, ...,
     kind = "field")
}
\arguments{
\item{x}{A model.}
\item{newdata}{Where to predict, as in \code{\link{predict.mrts}}. The default is a grid over the
  sites. A raster is drawn in its own coordinate system, and scattered points as dots.}
\item{replicates, time}{The one to draw. The default is the first replicate.}
\item{shape}{The points of the default grid along each side.}
\item{kind}{\code{"field"}, \code{"variogram"}, \code{"residuals"} or \code{"effects"}.}
\item{\dots}{For \code{\link{predict.mrts}}, such as \code{rasters}; or for
  \code{\link{empirical_variogram}}, \code{\link{leave_one_out}} or \code{\link{effect_curve}}, by the kind.}
}
\details{
\code{"field"} draws the mean and the sd, with up to 2,000 sites if the model has its data. The mean
fades where the data explain less than 40\% of the field's variance. On a line, it is a curve in its
95\% band. The default grid has no offset, so counts are drawn as a chance or a rate.

\code{"variogram"} sets the data's variogram beside the model's. Larger dots have more pairs. Counts
have none.

\code{"residuals"} draws the standardised leave-one-out residuals against the predictions and against
a normal distribution, and how often intervals cover the values.

\code{"effects"} draws each curve, season or other effect with its band, or those that \code{effect}
names.
}
\value{The numbers that were drawn, invisibly, as those functions give them; for the effects, in a
named list.}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
plot(model, shape = 40)
plot(model, kind = "variogram")
\dontshow{options(before)}
}
