\name{empirical_variogram}
\alias{empirical_variogram}
\alias{empirical_variogram.default}
\alias{empirical_variogram.formula}
\alias{empirical_variogram.mrts}
\title{The empirical variogram}
\description{
Half the mean squared difference between pairs of values, by distance and direction. Of data, it is
that of the least-squares residuals. Of a model, it is that of the model's data after its transform,
less its own effect of the covariates.
}
\usage{
empirical_variogram(sites, ...)
\method{empirical_variogram}{default}(sites, values, ..., cutoff = NULL, bins = 15,
                    directions = NULL, tolerance = NULL, sphere = FALSE)
\method{empirical_variogram}{formula}(formula, data, coords = NULL, ...)
\method{empirical_variogram}{mrts}(sites, ..., cutoff = NULL, bins = 15,
                    directions = NULL, tolerance = NULL)
}
\arguments{
\item{sites}{As in \code{\link{fit}}, or a model that has its data.}
\item{values, formula, data, coords}{As in \code{\link{fit}}.}
\item{cutoff}{The greatest distance. By default, a third of the diagonal of the sites' box.}
\item{bins}{How many, of equal width, in each direction.}
\item{directions}{In degrees clockwise from the second coordinate, north. By default all pairs are
  pooled.}
\item{tolerance}{How far a pair may be from a direction. By default, 90 degrees over their number.}
\item{sphere}{Whether the coordinates are longitude and latitude on a sphere. Distances are then
  chords, in km.}
\item{\dots}{What is known of the rows, as in \code{\link{fit}}, and how to run.}
}
\details{
Both values of a pair are of one replicate or time. Censored values are left out. Beyond about 5,000
sites or 100 replicates the result is of a sample, with a warning.
}
\value{
A data frame with a row for each bin that holds a pair: its \code{direction} (\code{NA} if pooled),
mean \code{distance}, \code{pairs} and \code{semivariance}; and as \code{fitted}, what the model
expects of the same pairs (\code{NA} without one).
}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
empirical_variogram(crop ~ 1, farm, bins = 4, directions = c(0, 90))
\dontshow{options(before)}
}
