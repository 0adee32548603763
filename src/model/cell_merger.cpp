#include "model/cell_merger.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/guest.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "geometry/interior.hpp"
#include "geometry/lon_lat.hpp"
#include "model/model_impl.hpp"

namespace mrts {
namespace {

// By how much the effects of covariates may differ, on the transformed scale, among cells that are
// merged. Without a transform there is no bound, since the average is linear in them.
double widest_stratum(const Warp& warp) {
  constexpr double kChange = 0.15;  // Of a value. Under log, merging then loses under 0.3% of it.
  constexpr double kTypicalOfCeiling = 0.01;  // A tenth of the greatest value.
  if (warp.kind() == Transform::none) return kInfinity;
  const Ends& ends = warp.ends();
  const double typical = std::max(kTypicalOfCeiling * (ends.greatest - ends.least),
                                  warp.kind() == Transform::log ? warp.shift() : 0);
  return kChange * typical * warp.slope(ends.least + typical);
}

}  // namespace

double most_points(const Model& model) {
  constexpr double kMostPoints = 100'000;
  constexpr double kMostInTime = 5000;  // There each pair is summed.
  return model.summary().time_terms.empty() ? kMostPoints : kMostInTime;
}

// As if the sites were spread evenly over their box.
double wanted_points(const Model& model, const std::vector<Polygon>& parts) {
  // Errors are alike over less than the spacing of the sites, so the points must be closer.
  constexpr double kPointsPerSite = 25;
  constexpr double kFewestPoints = 2500;
  const FitSummary& summary = model.summary();
  const MapAxes axes = map_axes(model);
  const Matrix box = select_cols(map_extent(model), {axes.east, axes.north});
  const Matrix own = bounding_box(corners_of(parts));
  double sites = static_cast<double>(summary.observations) /
                 static_cast<double>(summary.replicates) * area_of(parts);
  for (const Index c : {0, 1}) sites /= std::max(box(1, c) - box(0, c), own(1, c) - own(0, c));
  return std::clamp(kPointsPerSite * sites, kFewestPoints, most_points(model));
}

double shrinkage_at(double latitude) {
  return std::max(std::cos(latitude * kPi / 180), kEpsilon);
}

CellMerger::CellMerger(const Model& model)
    : coefficients_(model.summary().coefficients),
      stratum_(widest_stratum(model.impl().observation.warp)),
      is_spherical_(model.basis().is_spherical()),
      axes_(map_axes(model)) {
  // A curve bends little within a third of the way from one of its centres to the next.
  constexpr double kStrata = 3 * policy::kCurveCentres;
  const Design& design = model.impl().effects().design;
  for (Index s = 0; s < length(design.smooth); ++s)
    smooth_.emplace_back(design.smooth[s], (design.ranges(1, s) - design.ranges(0, s)) / kStrata);
}

void CellMerger::add(const AreaCells& cells, MatrixView covariates) {
  const Index p = length(coefficients_);
  std::vector<double> key;
  for (Index i = 0; i < cells.points.rows(); ++i) {
    double effect = 0;
    for (Index j = 0; j < p; ++j) effect += coefficients_[j].estimate * covariates(i, j);
    if (std::isnan(effect)) continue;
    const double east = cells.points(i, axes_.east);
    Bin& bin = bins_.try_emplace(cells.bins(i, 0), Bin{east}).first->second;
    const double turns = axes_.has_longitudes ? turns_from(bin.first_east, east) : 0;
    key = {is_spherical_ ? 0 : turns, std::isinf(stratum_) ? 0 : std::floor(effect / stratum_)};
    for (const auto& [j, width] : smooth_) key.push_back(std::floor(covariates(i, j) / width));
    const auto [entry, is_new] = bin.numbers.try_emplace(key, sums_.size());
    if (is_new) sums_.emplace_back(3 + p);
    std::vector<double>& sums = sums_[entry->second];
    const double weight = cells.weights(i, 0);
    sums[0] += weight;
    for (Index c = 0; c < 2 + p; ++c)
      sums[1 + c] += weight * (c < 2 ? cells.points(i, c) : covariates(i, c - 2));
    if (is_spherical_) sums[1 + axes_.east] -= weight * turns * kDegreesPerTurn;
    ++cells_;
  }
}

AreaPoints CellMerger::merged() const {
  const Index p = length(coefficients_);
  Matrix all(length(sums_), 3 + p);
  for_each_entry(all,
                 [&](Index i, Index j) { all(i, j) = sums_[i][j] / (j > 0 ? sums_[i][0] : 1); });
  return {Matrix(all.col_block(1, 2)), Matrix(all.col_block(3, p)), Matrix(all.col_block(0, 1))};
}

AreaPoints merge_cells(const Model& model, const AreaCells& cells, MatrixView covariates) {
  const Visit visit;
  const Index n = cells.points.rows();
  const Index p = length(model.summary().coefficients);
  require(model.basis().dimension() == 2, "an area needs a model with two coordinates");
  require_points(cells.points, 2, "the cells");
  require_positive(cells.weights, "the weights of the cells");
  require_finite(cells.bins, "the bins of the cells");
  require_valid(covariates, "covariates");
  require(cells.weights.size() == n && cells.bins.size() == n,
          "each cell needs a weight and a bin");
  require(p == 0 || n == 0 || (covariates.rows() == n && covariates.cols() == p),
          "the model has {} covariates, which each of the {} cells needs; there are {} × {}", p, n,
          covariates.rows(), covariates.cols());
  CellMerger merger(model);
  merger.add(cells, covariates);
  return merger.merged();
}

}  // namespace mrts
