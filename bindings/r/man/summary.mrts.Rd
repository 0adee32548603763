\name{summary.mrts}
\alias{summary.mrts}
\alias{print.summary.mrts}
\alias{print.mrts}
\alias{coef.mrts}
\alias{vcov.mrts}
\alias{formula.mrts}
\alias{getCall.mrts}
\alias{logLik.mrts}
\alias{nobs.mrts}
\alias{read_model}
\alias{write_model}
\title{Inspect and store a model}
\description{
Model files are shared with the command line, C, C++, Fortran and Python. They keep
factors and the names of columns, but no formula and no table of data: after \code{read_model}, a term such as \code{log(height)} needs a
column of that name. \code{saveRDS} keeps everything.
}
\usage{
\method{summary}{mrts}(object, ...)
\method{coef}{mrts}(object, ...)
\method{vcov}{mrts}(object, ...)
\method{formula}{mrts}(x, ...)
\method{getCall}{mrts}(x, ...)
\method{logLik}{mrts}(object, ...)
\method{nobs}{mrts}(object, ...)
\method{print}{mrts}(x, ...)
\method{print}{summary.mrts}(x, digits = 4, ...)
write_model(model, path)
read_model(path)
}
\arguments{
\item{object, model, x}{A model, or its summary.}
\item{digits}{How many to print.}
\item{path}{Of a model file.}
\item{\dots}{Ignored.}
}
\value{
\code{summary} gives a list of what the fit found, such as \code{k}, \code{matern_terms}
and \code{noise_variance}. Its \code{widening} is the factor on the variances of predictions and
coefficients that allows for estimating the parameters; the variances in the list are without it.
\code{coef} gives the terms of the mean, on the scale of the
transform or link. That of a smooth covariate is only the linear part of its curve; the summary's
\code{effects} lists the curves and seasons, for \code{\link{effect_curve}}. The degrees of freedom of \code{logLik} are those in the library's AIC.

\code{vcov} gives the covariance of the coefficients, from which \code{\link{confint}} makes normal
intervals. Both are \code{NA} for the intercept. The field has a level of its own, which the data
cannot tell from the intercept, so only their sum has an error; the \code{sd} of a prediction
includes it. Beside an offset, except under the Poisson family, the intercept is a coefficient like
the others.

\code{\link{update}} fits again with another formula or other options.
}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), soil = c("clay", "sand"))
farm$crop <- sin(4 * farm$x) + (farm$soil == "sand") + rnorm(100, sd = 0.1)
path <- tempfile()
write_model(fit(crop ~ soil, farm), path)
summary(read_model(path))
\dontshow{options(before)}
}
