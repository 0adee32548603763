// Leave-one-out predictions, in the shape of the caller's table.

#include <cmath>

#include "core/checks.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/neighbours.hpp"
#include "geometry/site_index.hpp"
#include "observation/warped_normal.hpp"
#include "validation/diagnostics.hpp"

namespace mrts {
namespace {

// The rows of one replicate, as a model has them. It forgets their order, merges copies, and may
// move sites that wobble; so the caller's are found again by their place and their value.
class RowFinder {
 public:
  RowFinder(const LeftOutRows& all, std::vector<Index> rows)
      : rows_(std::move(rows)),
        sites_(select_rows(all.sites, rows_)),
        places_(distinct_rows(sites_)),
        at_place_(places_.rows()) {
    const std::vector<Index> own = find_rows(places_, sites_);
    for (Index i = 0; i < length(rows_); ++i)
      at_place_[own[i]].emplace_back(all.values[rows_[i]], rows_[i]);
    for (auto& there : at_place_) std::sort(there.begin(), there.end());
  }

  // Among all the rows, for each of the caller's.
  [[nodiscard]] std::vector<Index> find(MatrixView sites, const std::vector<double>& values) const {
    std::vector<Index> found = find_rows(places_, sites);
    if (std::count(found.begin(), found.end(), -1) > 0) {
      const Frame frame = Frame::around(places_);
      found =
          NeighbourSearch(frame.apply(places_), places_.rows()).find(frame.apply(sites), 1).rows;
    }
    for (Index i = 0; i < length(found); ++i) {
      const auto& there = at_place_[found[i]];
      auto next = std::lower_bound(there.begin(), there.end() - 1, std::pair(values[i], Index{0}));
      if (next != there.begin() &&
          values[i] - std::prev(next)->first < std::abs(next->first - values[i]))
        --next;
      found[i] = next->second;
    }
    return found;
  }

 private:
  std::vector<Index> rows_;
  Matrix sites_;
  Matrix places_;
  std::vector<std::vector<std::pair<double, Index>>> at_place_;  // Values and rows, sorted.
};

// More make the residuals of a smooth field nearer the exact ones, at the cube of the cost.
Index neighbours_for(Index rows) {
  constexpr double kWork = 5e9;
  constexpr double kMost = 128;
  return static_cast<Index>(std::clamp<double>(std::cbrt(kWork / static_cast<double>(rows)),
                                               policy::kSurrounding, kMost));
}

}  // namespace

LeftOut leave_one_out(const Model& model, const Sites& sites, MatrixView values,
                      const Context& context) {
  const Job job(context);
  const Warp& warp = model.impl().observation.warp;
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
    const auto supplied = [&](Index row) {
      return sites.mean.empty() ? 0 : sites.mean(row, sites.mean.cols() == 1 ? 0 : column);
    };
    std::vector<double> latent;
    for (const Index i : rows) latent.push_back(warp.forward(values(i, column)) - supplied(i));
    const std::vector<Index> found =
        RowFinder(all, std::move(own[t])).find(select_rows(sites.coordinates, rows), latent);
    for (Index k = 0; k < length(rows); ++k) {
      const Index i = rows[k];
      const double mean = all.predicted[found[k]];
      const double sd = all.sds[found[k]];
      std::tie(result.mean(i, column), result.sd_obs(i, column)) =
          WarpedNormal(warp, std::min(mean + supplied(i), warp.high()), sd).mean_and_sd();
      const auto is_flagged = [&](MatrixView flags) {
        return !flags.empty() && flags(i, column) != 0;
      };
      if (!is_flagged(sites.censored) && !is_flagged(sites.above) &&
          !(warp.is_bounded() && values(i, column) == 0))
        result.standardised(i, column) = (latent[k] - mean) / sd;
    }
  }
  return result;
}

}  // namespace mrts
