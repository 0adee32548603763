\name{regular_grid}
\alias{regular_grid}
\alias{inside}
\title{Grids and masks}
\description{Points to predict at, and which of them are in a region.}
\usage{
regular_grid(model, shape, bounds = NULL)
inside(polygon, points)
}
\arguments{
\item{model}{A model.}
\item{shape}{How many points along each coordinate.}
\item{bounds}{The least and the greatest of each coordinate in turn. By default, those of
  the sites.}
\item{polygon}{Polygons of \pkg{sf} or \pkg{terra}, or a matrix of corners with a row of \code{NA} before
  each hole.}
\item{points}{Two columns in the polygon's coordinates; or points or a raster, which are
  reprojected.}
}
\value{
\code{regular_grid} gives a matrix in which the first coordinate changes fastest, and
\code{inside} a logical vector.
}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), soil = c("clay", "sand"))
farm$crop <- sin(4 * farm$x) + (farm$soil == "sand") + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
grid <- regular_grid(model, c(30, 30))
average(model, grid, areas = inside(rbind(c(0, 0), c(1, 0), c(0, 1)), grid))
\dontshow{options(before)}
}
