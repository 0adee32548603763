// Leave-one-out predictions, in the shape of the caller's table.

#include <cmath>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "observation/domain.hpp"
#include "observation/mixed_count.hpp"
#include "validation/diagnostics.hpp"

namespace mrts {
namespace {

// Of the traits of a row, these last ones go through arithmetic that keeps only their order.
constexpr Index kRankedColumns = 2;

double supplied_mean(const Sites& sites, Index row, Index column) {
  return sites.mean.empty() ? 0 : entry_for(sites.mean, row, column);
}

// A model forgets the order of its rows, merges copies, and may move sites that wobble. So for each
// of the caller's rows of a replicate this finds one of its `own`: among those that are alike, the
// one of the same rank; and if none is, the nearest.
std::vector<Index> find_own_rows(MatrixView own, MatrixView callers, Index dimension) {
  const Index alike = own.cols() - kRankedColumns;
  const Matrix kinds = distinct_rows(own.col_block(0, alike));
  const auto by_kind = [&](MatrixView rows) {
    const std::vector<Index> numbers = find_rows(kinds, rows);
    std::vector<std::vector<Index>> lists(kinds.rows() + 1);  // The first is for other kinds.
    for (const Index i : sorted_rows(rows)) lists[numbers[i] + 1].push_back(i);
    return lists;
  };
  const std::vector<std::vector<Index>> have = by_kind(own);
  const std::vector<std::vector<Index>> want = by_kind(callers);
  std::vector<Index> found(callers.rows());
  for (Index kind = 1; kind < length(want); ++kind) {
    for (Index k = 0; k < length(want[kind]); ++k)
      found[want[kind][k]] = have[kind][k * length(have[kind]) / length(want[kind])];
  }
  if (want.front().empty()) return found;
  const MatrixView sites = own.col_block(0, dimension);
  const Frame frame = Frame::around(sites);
  const Neighbours nearest =
      NeighbourSearch(frame.apply(sites), sites.rows())
          .find(frame.apply(select_rows(callers.col_block(0, dimension), want.front())), 1);
  for (Index k = 0; k < nearest.targets; ++k) found[want.front()[k]] = nearest.rows[k];
  return found;
}

// Some of the caller's values in one column, described as LeftOutRows::traits are.
Matrix traits_of(const Model::Impl& model, MatrixView centres, const Sites& sites,
                 MatrixView values, const std::vector<Index>& rows, Index column) {
  const Warp& warp = model.observation.warp;
  const Index d = sites.coordinates.cols();
  const Index p = centres.cols();
  const Matrix errors = relative_variances(sites, rows);
  Matrix traits(length(rows), d + p + 1 + kRankedColumns);
  for (Index k = 0; k < length(rows); ++k) {
    const Index i = rows[k];
    const auto is_flagged = [&](MatrixView flags) {
      return !flags.empty() && flags(i, column) != 0;
    };
    const bool is_censored =
        is_flagged(sites.censored) || is_flagged(sites.above) || warp.is_at_end(values(i, column));
    for (Index c = 0; c < d; ++c) traits(k, c) = sites.coordinates(i, c);
    for (Index j = 0; j < p; ++j) traits(k, d + j) = sites.covariates(i, j) - centres(0, j);
    if (model.observation.family != Family::normal) {
      traits(k, d + p + 1) = values(i, column);
      traits(k, d + p + 2) = entry_for(count_sizes(sites), i, column);
      continue;
    }
    traits(k, d + p) = is_censored ? 1 : 0;
    traits(k, d + p + 1) =
        is_censored ? 0 : warp.forward(values(i, column)) - supplied_mean(sites, i, column);
    traits(k, d + p + 2) = errors.empty() ? 1 : errors(k, 0);
  }
  return traits;
}

// More make the residuals of a smooth field nearer the exact ones, at the cube of the cost.
Index neighbours_for(Index rows) {
  constexpr double kWork = 5e9;
  constexpr double kMost = 128;
  return static_cast<Index>(std::clamp<double>(std::cbrt(kWork / static_cast<double>(rows)),
                                               policy::kSurrounding, kMost));
}

}  // namespace

LeftOut leave_one_out(const Model& model, const Sites& given, MatrixView values,
                      const Context& context) {
  const Job job(context);
  const ObservationModel& observation = model.impl().observation;
  const Warp& warp = observation.warp;
  const Admitted admitted(observation.family, warp.kind(), observation.limits, given, values);
  const Sites& sites = admitted.sites;
  const Diagnostics diagnostics(model, sites, values, job);
  const LeftOutRows all = diagnostics.leave_all_out(neighbours_for(diagnostics.rows()));
  const Matrix numbers = replicates_of_rows(model.impl(), sites);

  // The model's rows and the caller's entries, by replicate.
  std::vector<std::vector<Index>> own(model.replicates());
  std::vector<std::vector<Index>> callers(model.replicates());
  for (Index i = 0; i < length(all.replicates); ++i) own[all.replicates[i]].push_back(i);
  for_each_entry(values, [&](Index i, Index t) {
    if (!std::isnan(values(i, t)))
      callers[numbers.empty() ? t : std::llround(numbers(i, 0))].push_back(i);
  });

  Matrix blank(values.rows(), values.cols());
  fill(blank, kNaN);
  LeftOut result{blank, blank, blank};
  for (Index t = 0; t < model.replicates(); ++t) {
    const std::vector<Index>& rows = callers[t];
    if (rows.empty() || own[t].empty()) continue;
    const Index column = numbers.empty() ? t : 0;
    const Matrix traits =
        traits_of(model.impl(), diagnostics.covariate_centres(), sites, values, rows, column);
    const std::vector<Index> found =
        find_own_rows(select_rows(all.traits, own[t]), traits, sites.coordinates.cols());
    const Index value = traits.cols() - kRankedColumns;
    for (Index k = 0; k < length(rows); ++k) {
      const Index i = rows[k];
      const Index entry = own[t][found[k]];
      const double mean = all.predicted[entry];
      const double sd = all.sds[entry];
      const double whole = std::min(mean + supplied_mean(sites, i, column), warp.highest_mean());
      const bool is_count = observation.family != Family::normal;
      std::tie(result.mean(i, column), result.sd_obs(i, column)) =
          is_count
              ? MixedCount(observation.family, warp, traits(k, value + 1), whole, sd).mean_and_sd()
              : WarpedNormal(warp, whole, sd).mean_and_sd();
      if (traits(k, value - 1) == 0)
        result.standardised(i, column) =
            ((is_count ? all.values[entry] : traits(k, value)) - mean) / sd;
    }
  }
  return result;
}

}  // namespace mrts
