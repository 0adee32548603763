#pragma once

/// Every number by which the default fit judges data, with its reason. Those that are said to be
/// from simulation were chosen on the fields of benchmarks/coverage.py, under other seeds.

#include <array>

#include "core/constants.hpp"
#include "mrts/matrix.hpp"

namespace mrts::policy {

// ---- What is believed before the data ----

/// Student's t with four degrees of freedom on a logarithm: it steadies a fit to a dozen values,
/// and yields to any real evidence.
struct Prior {
  double usual = 0;
  double width = kInfinity;
};
/// Noise of about a sixth of the first term's variance; from simulation.
constexpr Prior kNugget = {-1.8, 1.3};
/// Counts have noise of their own, so their nugget may well be next to nothing; from simulation.
constexpr Prior kOverdispersion = {-4, 2};
/// A range of about a quarter of the sites' extent.
constexpr Prior kRange = {-1.4, 1.3};
/// Isotropy, to within a factor of two between the axes.
constexpr Prior kStretch = {0, 0.4};
/// The same, for the ratio of the axes itself.
constexpr Prior kRatio = {0, 0.57};
/// A Matérn smoothness from about a third to three.
constexpr Prior kSmoothness = {0, 1};
/// A further term, or a trend across the sites, may be far weaker or stronger than the first term.
constexpr Prior kVariance = {0, 3};
/// A duration of about a tenth of the span of the times, give or take a great deal.
constexpr Prior kDuration = {-2.3, 3};
/// What is a place's own is mostly an offset, which outlasts the span.
constexpr Prior kOwnDuration = {1, 3};
/// Sites that are this much longer along one axis than another may have axes in different units.
constexpr double kElongated = 5;

// ---- What a richer model must gain, in −2 log L ----

/// Akaike's price of a parameter. Anisotropy and further terms pay Schwarz's log N if that is more.
constexpr double kParameterPrice = 2;
/// Too much smoothness costs more than too little. The Brownian pattern pays as much over the
/// spline's.
constexpr double kSmoothnessPrice = 1;
/// Less than this is no difference: 1 is a standard error's worth.
constexpr double kNegligibleGain = 0.5;

// ---- What is not known afterwards ----

/// Each fitted parameter adds this many n-ths to the variance of a prediction. Harville and Jeske
/// give 2 for a known form; simulation adds 1 for having chosen it.
constexpr double kParameterInflation = 3;

// ---- The basis ----

/// Beside Matérn terms the functions carry only the largest scales; a further term serves the rest
/// for less.
constexpr Index kFunctionsBesideTerms = 40;
/// An unstructured M may need more, but each pattern of gaps costs K³.
constexpr Index kFunctionsForReplicates = 100;
/// Alone, and under M = τ × a pattern, more functions never overfit; only cost limits them.
constexpr Index kFunctionsAlone = 300;
/// With a function for every place a spline can interpolate, and sees no variance between them.
constexpr Index kPlacesPerFunction = 3;
/// If a plane leaves less than this share of the variance, the rest is rounding.
constexpr double kRoundingShare = 1e-6;

// ---- Repeated rows ----

/// A row is at the place of another if this much nearer to it than to its other neighbours.
constexpr double kSamePlaceShare = 0.01;
/// Such rows are copies if they agree better than noise does by this much −2 log L, which is two
/// standard errors. To average true repeats loses little; to trust copies loses the noise.
constexpr double kCopyEvidence = 4;

/// Sites are the same stations if they move by less than this share of their spacing from one
/// replicate to the next. Unrelated sites move by about the whole of it.
constexpr double kMostWobble = 0.2;

// ---- Replicates ----

/// An unstructured M needs replicates to learn from, and sites in each to be tested on.
constexpr Index kFewestReplicates = 3;
constexpr Index kFewestSites = 15;
/// It is tested on five folds, or until this many sites have been held out.
constexpr Index kFolds = 5;
constexpr Index kEnoughHeldOut = 2000;
/// Each pattern of gaps has its own algebra in every fold, and this many rank the structures as all
/// do.
constexpr Index kGroupsCompared = 32;
/// It must beat the structured M's CRPS by this share, which is about the sampling error.
constexpr double kCrpsMargin = 0.005;
/// A structure that is behind by this share, over the number of folds so far, will not catch up.
constexpr double kHopelessMargin = 0.1;
/// The shrunk M is this share of it, for want of a reason to prefer either.
constexpr double kUnstructuredShare = 0.5;
/// With more sites than this even one replicate pins the variances down, so their dependence is
/// not measured.
constexpr Index kMostSitesForDependence = 1000;

// ---- Skewed values ----

/// A transform must gain this much, which on normal values chance gives about one time in twenty.
constexpr double kTransformPrice = 4;
/// They settle a power to a few hundredths.
constexpr Index kValuesForTransform = 2000;
/// No prediction is more than this many times the greatest value. The data say nothing of a tail
/// beyond that, and under a logarithm it could make up all of a mean.
constexpr double kCeiling = 10;
/// A fit without a transform advises one if this share of the values are zero; or if they are this
/// skewed, and one gains this much −2 log L a value, which is about 2% of the CRPS.
constexpr double kManyZeros = 0.05;
constexpr double kNotableSkewness = 0.5;
constexpr double kClearGain = 0.04;
/// The shifts of the link softplus that are tried, in mean rates or hazards, for as long as each
/// gains.
inline constexpr std::array<double, 4> kSoftplusShifts = {3.0, 0.5, 0.1, 0.02};
/// The rows from which one that is left out is predicted.
constexpr Index kSurrounding = 24;
/// A gross outlier is so many sd from that prediction, in the sd of its replicate's ordinary rows;
/// and so many in that of the model, which the outlier itself has widened.
constexpr double kGrossOutlier = 12;
constexpr double kLeastOutlier = 3.5;

// ---- Local variance ----

/// A scale varies if that gains this much, which stationary data give about one time in a hundred.
constexpr double kScaleEvidence = 6;
/// They give a replicate's sd to 7%.
constexpr Index kTermsPerReplicate = 100;
/// These widely spaced rows show how far from the data a local scale holds.
constexpr double kCoarseShareForScale = 1.0 / 8;
/// Of the Student's t by which innovations are weighed. On normal ones it loses a tenth.
constexpr double kInnovationFreedom = 6;
/// Where all the values are equal, as over a dry region, the estimate would fall without end.
constexpr double kLeastLocalScale = 0.02;

// ---- Time ----

/// Dynamics must gain the price of so many parameters: a duration, and a place's own term.
constexpr double kDynamicsParameters = 2;
/// Times with fewer values than this are no replicates, but the moments of a track; nor are so many
/// patterns of sites that have fewer than kFewestSites each.
constexpr Index kFewestValuesAtOneTime = 2;
constexpr Index kMostSparsePatterns = 1000;
/// One time shows most of the field if the share of the places that have values, times that of the
/// variance that is not noise, is as much as this.
constexpr double kMostlySeen = 0.75;
/// Places are revisited if they have so many values each.
constexpr double kRevisits = 2;
/// A shorter record is among the neighbours of a point at its place, and kriging does the rest.
constexpr Index kLongRecord = 20;
/// A station's noise stays above this share of the usual one, which may be most of its variance.
constexpr double kLeastNoiseLevel = 0.05;
/// A station is regressed on so many others at its own time; and, at the times before and after, on
/// so many of those and itself.
constexpr Index kPartners = 8;
constexpr Index kLaggedPartners = 2;

// ---- Effects ----

/// All their columns, for cost: at most so many, and fewer if the rows would have more entries than
/// the next, or the patterns of sites more in their sums than the last.
constexpr Index kMostEffectColumns = 480;
constexpr double kMostEffectEntries = 6e7;
constexpr double kMostEffectSums = 2e7;
/// The centres of a curve follow about six bends.
constexpr Index kCurveCentres = 16;
/// Those of an interaction are this many times √N, within bounds. On house prices, four times as
/// many gained under 0.5% in leave-one-out CRPS.
constexpr double kInteractionCentres = 2.5;
constexpr Index kMostInteractionCentres = 256;
/// Its ranges are about five times the sd of each input, to within a factor of four.
constexpr Prior kInteractionRange = {1.6, 1.4};
/// Harmonics of a season. They resolve a sixteenth of its period.
constexpr Index kMostHarmonics = 8;
/// A week or a day is tried on so many cycles. One year will do, since no other period is as
/// likely.
constexpr double kFewestCycles = 3;
/// Up to so many times have levels and slopes of their own in the field in time. With more, a term
/// of long range has enough of them to learn from.
constexpr Index kMostOwnTimes = 64;

// ---- Cross-validation ----

/// Random folds flatter a fit if a map's points are this many times as far from the data as
/// held-out sites are. For scattered sites the ratio is about 1, and so many give it to a fifth.
constexpr double kFlatteringRatio = 1.8;
constexpr Index kFewestSitesToCompare = 30;

// ---- How much of the data the search sees ----

/// Of Vecchia's likelihood, unless the options say otherwise.
constexpr Index kNeighbours = 20;
/// In time they are this many times more, and these shares of the nearest are sought at the same
/// time and at the same place.
constexpr double kMoreNeighboursInTime = 1.35;
constexpr double kSameTimeShare = 0.4;
constexpr double kSamePlaceInTimeShare = 0.1;
/// The same for a prediction, whose sd depends on a place's offset. Only a long record shows that.
constexpr double kSameTimeShareToPredict = 0.25;
constexpr double kSamePlaceShareToPredict = 0.2;
/// Enough to compare forms by, with a third as many pairs.
constexpr Index kScreeningNeighbours = 12;
/// To estimate a caller's variogram from few rows. Near rows screen far ones poorly under a
/// spherical term, whose range then loses 2 to 4 in log L with 20 or 40, and none with so many.
constexpr Index kVariogramNeighbours = 80;
/// The terms of the likelihood that the parameters rest on. More would all be of the finest scale,
/// and would outvote the ranges that matter in a gap.
constexpr Index kRefiningTerms = 16000;
/// This share of a sample are the most widely spaced rows; the rest are spread over all the others.
constexpr double kCoarseShare = 1.0 / 3;
/// The widely spaced rows whose β is taken if it differs from that of all. On flight lines held out
/// of training data, fewer gained about as much in the gaps as they lost beside the data.
constexpr Index kCoarseRowsForBeta = 2500;
/// Forms are compared on this many times √n terms, up to half as many; more under heavy tails.
constexpr double kScreeningTerms = 25;

}  // namespace mrts::policy
