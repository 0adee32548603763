\name{condition}
\alias{condition}
\title{Give a fitted model other data}
\description{
Keeps the covariance, the mean and the coefficients of a model, and replaces its observations.
Nothing is refitted. The sites and the number of replicates may differ from the fitted ones.
}
\usage{
condition(model, sites, values, ..., time = NULL, replicate = NULL,
          censored = NULL, above = NULL)
}
\arguments{
\item{model}{A model from \code{\link{fit}} or \code{\link{read_model}}.}
\item{sites}{A matrix, a data frame or \pkg{sf} points, read like the \code{newdata} of
  \code{\link{predict.mrts}}.}
\item{values}{A vector, a table with a column per replicate, or the name of a column of
  \code{sites}. \code{NA} is a gap. A model of \code{cbind(successes, failures)} takes two such
  columns too.}
\item{time, replicate, censored, above}{As in \code{\link{fit}}, or the name of a column of
  \code{sites}. Times and known errors default to the columns that the fit had them in. Without
  times, the replicates are independent.}
\item{\dots}{What else is known of the rows, \code{date_order}, and how to run, as in
  \code{\link{predict.mrts}}.}
}
\value{A new model, which knows only the new observations.}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
farm$next_crop <- sin(4 * farm$y) + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
predict(condition(model, farm, "next_crop"), data.frame(x = 0.5, y = 0.5))
\dontshow{options(before)}
}
