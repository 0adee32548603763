#include "effects/unstructured.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "effects/closed_form.hpp"
#include "effects/em.hpp"

namespace mrts {
namespace {

// In −2 log L: small beside the 2 that AIC charges for a parameter, and far below any use.
constexpr double kScreeningTolerance = 0.2;
constexpr double kFinalTolerance = 1e-7;
// AIC is not monotone, so the climb goes this many steps past its best.
constexpr int kPatience = 3;
// The first few sizes are cheap, and a field may have nothing in the smoothest functions.
constexpr Index kAlwaysTried = 30;

Estimate search_by_em(const Sums& sums, SizeRange sizes, double least_variance, const Job& job) {
  std::map<Index, Candidate> tried;
  Estimate best;
  const auto improves = [&](Index k) {
    if (k < sizes.first || k > sizes.last || tried.count(k) > 0) return false;
    Estimate estimate = estimate_by_em(sums.leading(k), least_variance, kScreeningTolerance, job);
    tried[k] = estimate.chosen;
    if (tried.size() > 1 && estimate.chosen.aic >= best.chosen.aic) return false;
    best = std::move(estimate);
    return true;
  };
  int misses = 0;
  for (Index k = sizes.first; misses < kPatience || k <= kAlwaysTried;
       k = next_size(k, sizes.last)) {
    misses = improves(k) ? 0 : misses + 1;
    if (k == sizes.last) break;
  }
  for (Index step = std::max<Index>(1, best.chosen.k / 6); step > 0;) {
    if (!improves(best.chosen.k - step) && !improves(best.chosen.k + step)) step /= 2;
  }
  best.candidates.clear();
  for (const auto& [k, candidate] : tried) best.candidates.push_back(candidate);
  return best;
}

// Nearly doubles K until AIC rises, with a few steps of EM for each.
Estimate search_roughly(const Sums& sums, SizeRange sizes, double least_variance, const Job& job) {
  std::vector<Candidate> tried;
  Estimate best;
  for (Index k = sizes.first;; k = next_size(next_size(k, sizes.last), sizes.last)) {
    job.report("choosing K", k, sizes.last);
    Estimate estimate = estimate_by_one_leap(sums.leading(k), least_variance);
    tried.push_back(estimate.chosen);
    const bool improves = k == sizes.first || estimate.chosen.aic < best.chosen.aic;
    if (improves) best = std::move(estimate);
    if (k == sizes.last || (!improves && 2 * k > kAlwaysTried)) break;
  }
  best.candidates = std::move(tried);
  return best;
}

}  // namespace

Index next_size(Index k, Index last) {
  return std::min(last, k + 1 + k / 3);
}

// Unless the replicates outnumber the sites, K near n fits the data exactly: AIC of pure noise
// starts to fall again at n/2.
Index default_largest_size(Index rows, Index replicates) {
  constexpr Index kMostFunctions = 500;
  return std::min({kMostFunctions, static_cast<Index>(10 * std::sqrt(rows)),
                   replicates > rows ? rows : rows / 2});
}

Estimate estimate_unstructured(const Sums& sums, SizeRange sizes, double least_variance,
                               Effort effort, const Job& job) {
  const auto observed = [](const GroupSums& group) { return group.rows > 0; };
  if (sums.covariates == 0 &&
      std::count_if(sums.groups.begin(), sums.groups.end(), observed) == 1) {
    return estimate_in_closed_form(*std::find_if(sums.groups.begin(), sums.groups.end(), observed),
                                   sizes, least_variance, job);
  }
  if (effort == Effort::rough) return search_roughly(sums, sizes, least_variance, job);
  std::vector<Candidate> table = {{sizes.last}};
  Index k = sizes.last;
  if (sizes.first < sizes.last) {
    Estimate screened = search_by_em(sums, sizes, least_variance, job);
    k = screened.chosen.k;
    table = std::move(screened.candidates);
  }
  Estimate estimate = estimate_by_em(sums.leading(k), least_variance, kFinalTolerance, job);
  for (Candidate& row : table) row = row.k == k ? estimate.chosen : row;
  estimate.candidates = std::move(table);
  return estimate;
}

}  // namespace mrts
