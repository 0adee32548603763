\name{leave_one_out}
\alias{leave_one_out}
\alias{fitted.mrts}
\alias{residuals.mrts}
\title{A model beside its own data}
\description{
Fitted values, residuals, and each value as the others predict it. A model from
\code{\link{read_model}} has no data; \code{\link{condition}} gives it some.
}
\usage{
leave_one_out(model, ...)
\method{fitted}{mrts}(object, ...)
\method{residuals}{mrts}(object, type = "response", ...)
}
\arguments{
\item{model, object}{A model from \code{\link{fit}} or \code{\link{condition}}.}
\item{type}{\code{"response"} for the values less the fitted ones, \code{"leave_one_out"} for the
  values less their predictions from the rest, or \code{"standardised"} for those over their sd.}
\item{\dots}{How to run, as in \code{\link{basis}}.}
}
\details{
A fitted value is the prediction at a site given all the data, its own value included. So response
residuals are smaller than the errors at new sites, and are zero without a nugget.

Leaving a value out estimates the coefficients again, but keeps the covariance and the transform.
\code{\link{cross_validate}} fits everything again.
}
\value{
Each result is shaped like the values, with \code{NA} in rows that the fit left out. A gap or a
censored value has no residual.

\code{leave_one_out} gives a list of the \code{mean} and \code{sd_obs} of each value given the rest,
and the \code{standardised} residual. That is on the scale of the transform, and is standard normal if
the model is right.
}
\seealso{\code{\link{plot.mrts}}}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100))
farm$crop <- sin(4 * farm$x) + rnorm(100, sd = 0.1)
model <- fit(crop ~ 1, farm)
sd(residuals(model, "standardised"))
\dontshow{options(before)}
}
