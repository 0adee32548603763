#include "validation/pair_bins.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/lon_lat.hpp"

namespace mrts {
namespace {

constexpr double kHalfTurn = kDegreesPerTurn / 2;

}  // namespace

Index PairBins::sets_among(Index sets) {
  constexpr Index kMostSets = 400;
  return std::min(sets, kMostSets);
}

Index PairBins::rows_in_each(Index sets) {
  constexpr double kMostRows = 5000;  // Of one set. Their pairs take about a second.
  return static_cast<Index>(kMostRows / std::sqrt(std::max<Index>(sets_among(sets), 1)));
}

PairBins::PairBins(const VariogramOptions& options, MatrixView all_sites, Widths widths)
    : options_(options), widths_(widths) {
  constexpr Index kMostBins = 10'000;
  const Index directions = std::max<Index>(length(options.directions), 1);
  require(options.bins >= 1 && options.bins <= kMostBins / directions,
          "there are {} bins; give from 1 to {}", options.bins, kMostBins / directions);
  require(options.cutoff.value_or(1) > 0 && options.cutoff.value_or(1) <= kLargestInput,
          "the cutoff must be positive and finite");
  require_finite(options.directions, "directions");
  require(options.directions.empty() || all_sites.cols() > 1, "on a line there are no directions");
  tolerance_ = options.tolerance.value_or(kHalfTurn / 2 / static_cast<double>(directions));
  require(tolerance_ > 0 && tolerance_ <= kHalfTurn / 2,
          "the tolerance must be above 0 and at most 90 degrees");
  if (options.sphere) Frame::sphere().check(all_sites, "sites");
  const Matrix places = located(all_sites);
  const Matrix box = bounding_box(places);
  cutoff_ = options.cutoff.value_or(widths == Widths::equal
                                        ? std::sqrt(squared_distance(box, 0, box, 1)) / 3
                                        : bulk_diameter(places) / 2);
  totals_ = Matrix(4, directions * options.bins);
}

Matrix PairBins::located(MatrixView sites) const {
  if (!options_.sphere) return Matrix(sites);
  Matrix places = Frame::sphere().apply(sites);
  scale(places, 2 * kEarthRadius);
  return places;
}

// A bin holds its upper end.
Index PairBins::bin_at(double distance) const {
  const auto bins = static_cast<double>(options_.bins);
  const double place =
      widths_ == Widths::equal ? distance / (cutoff_ / bins) : bins * std::sqrt(distance / cutoff_);
  return static_cast<Index>(std::clamp(std::ceil(place), 1.0, bins)) - 1;
}

double PairBins::azimuth(MatrixView sites, Index i, Index j) const {
  double east = sites(i, 0) - sites(j, 0);
  if (options_.sphere) {
    east = std::remainder(east, kDegreesPerTurn) *
           std::cos((sites(i, 1) + sites(j, 1)) / 2 * kPi / kHalfTurn);
  }
  return std::atan2(east, sites(i, 1) - sites(j, 1)) * kHalfTurn / kPi;
}

void PairBins::add(MatrixView sites, MatrixView values, const Expected& expected) {
  constexpr Index kMostColumns = 100;
  if (values.cols() > kMostColumns) note_sample();
  const Matrix by_row(
      select_cols(values, evenly_spaced(values.cols(), kMostColumns)).view().transposed());
  const Matrix places = located(sites);
  const std::vector<double>& directions = options_.directions;
  for (Index i = 0; i < sites.rows() && cutoff_ > 0; ++i) {
    for (Index j = 0; j < i; ++j) {
      const double distance = std::sqrt(squared_distance(places, i, places, j));
      if (distance > cutoff_) continue;
      double pairs = 0;
      double squares = 0;
      for (Index t = 0; t < by_row.rows(); ++t) {
        const double step = by_row(t, i) - by_row(t, j);
        if (std::isnan(step)) continue;
        ++pairs;
        squares += step * step;
      }
      const double fitted = expected ? expected(i, j) : kNaN;
      const double angle = directions.empty() ? 0 : azimuth(sites, i, j);
      for (Index k = 0; k < totals_.cols() / options_.bins; ++k) {
        if (!directions.empty() && distance > 0 &&
            std::abs(std::remainder(angle - directions[k], kHalfTurn)) > tolerance_)
          continue;
        double* total = &totals_(0, k * options_.bins + bin_at(distance));
        for (const double term : {pairs, pairs * distance, squares / 2, pairs * fitted})
          *total++ += term;
      }
    }
  }
}

EmpiricalVariogram PairBins::means() const {
  EmpiricalVariogram result;
  for (Index bin = 0; bin < totals_.cols(); ++bin) {
    const double pairs = totals_(0, bin);
    if (pairs == 0) continue;
    result.direction.push_back(
        options_.directions.empty() ? kNaN : options_.directions[bin / options_.bins]);
    result.pairs.push_back(std::llround(pairs));
    result.distance.push_back(totals_(1, bin) / pairs);
    result.semivariance.push_back(totals_(2, bin) / pairs);
    result.fitted.push_back(totals_(3, bin) / pairs);
  }
  require(!result.pairs.empty(),
          "no two values of one replicate or time are within the cutoff of {:.6g}", cutoff_);
  if (is_sampled_)
    result.warnings.emplace_back(
        "there are too many pairs to count, so the variogram is of a sample of the values");
  return result;
}

}  // namespace mrts
