\name{likelihood}
\alias{likelihood}
\alias{likelihood.default}
\alias{likelihood.formula}
\title{The log likelihood of any variogram}
\description{
Finds the order of the rows and their neighbours once, and returns a function for your own optimiser
or sampler. It gives the restricted log likelihood: the level and the coefficients are integrated
out under flat priors.
}
\usage{
likelihood(sites, ...)
\method{likelihood}{default}(sites, values, ...)
\method{likelihood}{formula}(formula, data, coords = NULL, ...)
}
\arguments{
\item{sites, values, formula, data, coords, \dots}{As in \code{\link{fit}}. No value may be censored.
  A \code{variogram} here only gives the anisotropy under which neighbours are chosen.}
}
\value{A function of \code{(variogram, numbers = numeric(), gradient = FALSE)}. Each \code{?} of the
  variogram takes the next of the numbers. With \code{gradient = TRUE}, the derivatives by those are
  the attribute \code{"gradient"} of the result.}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
at <- likelihood(crop ~ 1, farm)
at("0.01 Nug + ? Mat(?, kappa=1.3)", c(0.5, 0.4), gradient = TRUE)
\dontshow{options(before)}
}
