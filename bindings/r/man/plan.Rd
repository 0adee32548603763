\name{plan}
\alias{plan}
\alias{print.mrts_plan}
\title{Kriging from fixed sites to fixed points, for any values}
\description{
Finds the kriging weights once, so that each new field costs only a product with them. A plan is
exactly linear: the constant and the covariates' coefficients are estimated afresh from each field.
If the model has a transform, the values and the results are on the transformed scale.
}
\usage{
plan(model, sites, points, ..., covariates = NULL, point_covariates = NULL,
     categories = NULL, point_categories = NULL, error_sd = NULL,
     relative_variance = NULL, rasters = NULL)
}
\arguments{
\item{model}{A model from \code{\link{fit}} or \code{\link{read_model}}.}
\item{sites, points}{Tables, points or rasters, read like the \code{newdata} of
  \code{\link{predict.mrts}}. A site with an \code{NA} is left out with a warning, and such a point
  gets \code{NA}.}
\item{covariates, categories}{Those of the sites, unless they are among its columns.}
\item{point_covariates, point_categories}{The same for the points.}
\item{error_sd, relative_variance}{Those of the sites, as in \code{\link{fit}}.}
\item{rasters}{Covariates and categories for both, as in \code{\link{predict.mrts}}.}
\item{\dots}{How to run, such as \code{threads}, as in \code{\link{fit}}.}
}
\value{A list of class \code{mrts_plan}. Its functions take a vector, or a table with a column for
  each field, without \code{NA}.
\item{apply}{A function from values at the sites to means at the points.}
\item{apply_transpose}{Its adjoint, from values at the points to the sites.}
\item{gradient}{A function that gives the derivatives of the means, with a row for each point and a
  column for each coordinate. For a table it gives an array of points, fields and coordinates. It
  refuses a model with covariates.}
\item{sd}{The sd of the field's error at each point.}
\item{form}{\code{"sparse"}, \code{"dense"} or \code{"polynomial"}, which is by far the slowest.}
}
\seealso{\code{\link{condition}}, for values with gaps, limits or times.}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
to_barns <- plan(fit(crop ~ 1, farm), farm, data.frame(x = c(0.2, 0.5), y = 0.5))
to_barns$apply(sin(4 * farm$y))
to_barns$gradient(farm$crop)
to_barns$sd
\dontshow{options(before)}
}
