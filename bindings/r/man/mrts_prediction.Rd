\name{mrts_prediction}
\alias{mrts_prediction}
\alias{as.data.frame.mrts_prediction}
\alias{print.mrts_prediction}
\title{A prediction as a table, points or a raster}
\description{
The list from \code{\link{predict.mrts}} knows its points, and converts by \code{as.data.frame},
\code{sf::st_as_sf}, \code{stars::st_as_stars} and \code{terra::rast}.
}
\usage{
\method{as.data.frame}{mrts_prediction}(x, row.names = NULL, optional = FALSE, ...)
\method{print}{mrts_prediction}(x, digits = 4, ...)
}
\arguments{
\item{x}{A prediction.}
\item{row.names, \dots}{As in \code{\link{as.data.frame}}.}
\item{optional}{If true, the result has only the elements of the list. \code{data.frame},
  \code{cbind} and \code{write.csv} set it, so \code{cbind(points, prediction)} repeats no coordinate.}
\item{digits}{How many to print.}
}
\value{
The table has the coordinates, in the system of \code{newdata}; \code{time}, if there are several
replicates or a time was asked for; and a column for each element of the list. Points keep their
order, replicate after replicate. \code{st_as_sf} has the same rows.

The rasters have the cells of \code{newdata}, which must be a raster or points on a regular grid.
With several times, \code{st_as_stars} has a dimension \code{time}, and \code{rast} has layers such
as \code{mean 1987-06-03}.
}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
as.data.frame(predict(model, regular_grid(model, c(3, 2))))
\dontshow{options(before)}
}
