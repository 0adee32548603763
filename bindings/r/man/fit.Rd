\name{fit}
\alias{fit}
\alias{fit.default}
\alias{fit.formula}
\alias{cross_validate}
\alias{cross_validate.default}
\alias{cross_validate.formula}
\title{Fit and cross-validate a spatial model}
\description{
Fits a field made of thin-plate basis functions and a fine-scale Matern term. What is not
given is chosen from the data. Cross-validation makes every such choice again in each fold.
}
\usage{
fit(sites, ...)
\method{fit}{default}(sites, values, ..., basis = NULL)
\method{fit}{formula}(formula, data, coords = NULL, ...)

cross_validate(sites, ...)
\method{cross_validate}{default}(sites, values, ..., folds = 10, split = "random", seed = NULL,
               groups = NULL)
\method{cross_validate}{formula}(formula, data, coords = NULL, ...)
}
\arguments{
\item{sites}{A matrix or data frame with a row per site and one to three coordinates; or
  points of \pkg{sf} or \pkg{terra}. A Z that all the points share is not a coordinate.}
\item{values}{A vector, or a matrix with a column per replicate. \code{NA} is a gap.}
\item{formula}{The values and the terms of their mean, as in \code{crop ~ soil}. Several
  replicates go in \code{cbind}, but see Counts below. Without an intercept, the mean is zero. With points, \code{x} and
  \code{y} stand for their coordinates, unless the data have such columns. \code{s()} and
  \code{offset()} are described below.}
\item{data}{A data frame, points of \pkg{sf} or \pkg{terra}, or a raster.}
\item{coords}{The columns of coordinates, as names or a one-sided formula. By default, the
  geometry, or columns such as \code{lon} and \code{lat}, or \code{x} and \code{y}.}
\item{basis}{One from \code{\link{basis}}, to use in place of a new one.}
\item{folds}{How many.}
\item{split}{What is held out: sites at \code{"random"}, \code{"blocks"} of them, single
  \code{"values"}, or the \code{"future"}.}
\item{groups}{A label for each row, or a column of \code{data}. Each group, such as a drill
  hole or a flight line, is held out whole.}
\item{seed}{A positive whole number. By default, one is drawn from R's generator.}
\item{\dots}{What is known of the rows, and options; see below.}
}
\section{What is known of the rows}{
With a formula, all but the first three may be columns of \code{data}. A row that lacks a
coordinate or one of these is left out, with a warning.
\describe{
\item{\code{covariates}}{Numeric terms of the mean.}
\item{\code{categories}}{A data frame of covariates that are classes.}
\item{\code{rasters}}{A raster of \pkg{terra} or \pkg{stars}, or a list of them, in which a name
  renames a single layer. A site has the value of the cell that it is in. A formula takes the layers
  that it names and the data lack; without one, every layer is a covariate or a category. Sites
  without a coordinate system are in WGS 84 if they are longitude and latitude, and otherwise in
  the system of the first raster.}
\item{\code{time}}{Numbers, dates or their text, where 20231231 is a date: one for each row of a single column of
  values, or else one for each column, whose names are the default.}
\item{\code{replicate}}{For a single column of values: each row's replicate, if those
  are independent.}
\item{\code{error_sd}, \code{relative_variance}}{Known standard errors, or error variances
  up to a factor.}
\item{\code{censored}, \code{above}}{Shaped like the values: true where the value is only a
  limit. The truth is below it for \code{censored}, and above it for \code{above}.}
\item{\code{known_mean}}{The mean, in place of a constant. For counts it is on the scale of the link.}
\item{\code{trials}, \code{exposure}}{What binomial counts are out of, and the effort, area or
  population that Poisson counts are over: one number, one for each row, or one for each value. The
  default is 1.}
}
}
\section{Options}{
The first word of each choice is the default.
\describe{
\item{\code{method}}{\code{"auto"}, or \code{"ml"} for the estimator of the paper.}
\item{\code{k}, \code{max_k}}{How many basis functions, or the most to try.}
\item{\code{structure}}{Of the covariance of their weights: \code{"auto"}, \code{"spline"},
  \code{"shrunk"}, \code{"unstructured"} or \code{"brownian"}.}
\item{\code{fine_scale}}{\code{"auto"}, \code{"none"}, \code{"exponential"},
  \code{"matern32"}, \code{"matern52"}, \code{"two-ranges"} or \code{"three-ranges"}.}
\item{\code{anisotropy}}{\code{"auto"}, \code{"none"} or \code{"geometric"}.}
\item{\code{variogram}}{Your own, in the notation of \pkg{gstat}, such as
  \code{"0.05 Nug + ? Sph(897, 40, 0.4)"}. Each \code{?} is estimated. The fine scale is then
  \code{"variogram"}, and without \code{k} the result is ordinary or universal kriging.}
\item{\code{neighbours}}{In the likelihood of the fine scale; by default 20, or 80 to estimate a
  \code{variogram} from up to 2,000 rows.}
\item{\code{mean}}{\code{"constant"} or \code{"zero"}.}
\item{\code{noise_variance}}{That of measurement error, if it is known.}
\item{\code{transform}, \code{power}}{\code{"none"}, \code{"auto"}, \code{"log"},
  \code{"sqrt"}, \code{"logit"}, or \code{"boxcox"} with its power. For counts it is the
  link. By default the data choose between \code{"softplus"} and the usual one: \code{"logit"} for
  binomial counts, and \code{"log"} for Poisson's.}
\item{\code{family}}{\code{"normal"}, \code{"binomial"} or \code{"poisson"}; or \code{gaussian},
  \code{binomial} or \code{poisson} as \code{\link{glm}} takes them. A link that is named, as in
  \code{poisson(link = "log")}, fixes the transform, and must be the family's usual one.}
\item{\code{limits}}{The least and the greatest that a value can be, such as \code{c(0, 100)}. A
  value at a limit counts as censored there, and no prediction is beyond one.}
\item{\code{smooth}}{The \code{covariates} whose effects may curve, by name or number. With a
  formula, columns of \code{data}, as if each were in \code{s()}.}
\item{\code{season}}{\code{"auto"}, which with dates tries the year, the week and the day;
  \code{"none"}; or periods in the units of the times, which for dates are days.}
\item{\code{local_variance}}{\code{"auto"} or \code{"none"}.}
\item{\code{dynamics}}{\code{"auto"}, \code{"none"} or \code{"autoregressive"}.}
\item{\code{date_order}}{\code{"auto"}, \code{"day-first"} or \code{"month-first"}.}
\item{\code{crs}, \code{unit}}{The coordinate system of a table, such as \code{"EPSG:32633"}
  or \code{32633}, to which spatial points are reprojected; and a label for the values.}
}
The options of \code{\link{basis}} apply too, among them \code{sphere} and \code{threads}.
}
\section{Smooth terms}{
\code{s(depth)} lets the effect of a covariate curve, as in \pkg{mgcv}. All the smooth covariates may
interact with each other and with place, so \code{s(a) + s(b)}, \code{s(a, b)}, \code{te(a, b)},
\code{ti(a, b)} and \code{t2(a, b)} give one model. The data choose the smoothness: \code{k},
\code{bs}, \code{by} and other arguments are errors. A smooth of exactly the coordinates, such as
\code{s(lon, lat)}, is the field that every model has, and adds nothing. See
\code{\link{effect_curve}}.
}
\section{Counts}{
The nugget of a model of counts is their overdispersion. Under the binomial family the response is
successes out of \code{trials}; or outcomes, as 0 and 1, logical, or a factor whose first level is a
failure; or \code{cbind(successes, failures)}. With that last form, as in \code{glm},
\code{predict} and \code{fitted} give chances and \code{residuals} are of shares, while
\code{cross_validate} and \code{leave_one_out} are still of counts.
}
\section{Offsets}{
Under the Poisson family an offset is the log of the exposure, as in \code{offset(log(effort))},
whatever the link. Otherwise it is a known part of the linear predictor, beside an intercept that is
estimated; normal values then take no transform or limits. Prediction finds the offset's variables
as it does those of other terms.
}
\value{
\code{fit} gives a model of class \code{mrts}, which keeps its data, and which \code{saveRDS}
can store.

\code{cross_validate} gives a list: the \code{scores}; the \code{mean}, \code{sd} and
\code{sd_obs} of each value as predicted without its fold; and the \code{folds} of the rows.

Errors have the class \code{mrts_error}, and warnings \code{mrts_warning}.
}
\references{Tzeng and Huang (2015), \doi{10.48550/arXiv.1504.05659}.}
\seealso{\code{\link{predict.mrts}}, \code{\link{summary.mrts}}, \code{\link{effect_curve}},
  \code{\link{leave_one_out}}, \code{\link{empirical_variogram}}}
\examples{
\dontshow{before <- options(mrts.threads = 2)}
set.seed(1)
farm <- data.frame(x = runif(100), y = runif(100), soil = c("clay", "sand"))
farm$crop <- sin(4 * farm$x) + (farm$soil == "sand") + rnorm(100, sd = 0.1)
coef(fit(crop ~ soil, farm))
cross_validate(farm[c("x", "y")], farm$crop, folds = 3)$scores

farm$traps <- sample(1:5, 100, replace = TRUE)
farm$beetles <- rpois(100, farm$traps * exp(1 + farm$x))
fit(beetles ~ offset(log(traps)), farm, family = poisson)
\dontshow{options(before)}
}
