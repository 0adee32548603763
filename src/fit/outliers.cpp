#include "fit/outliers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibration/residuals.hpp"
#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "geometry/site_index.hpp"
#include "vecchia/contrasts.hpp"

namespace mrts {
namespace {

// So many rows of a group, or this share of them all, give the size of an ordinary residual.
constexpr Index kSamplePerGroup = 30;
constexpr Index kSample = 300;
// Likewise the rows that are examined, since they stand out from those beside them.
constexpr Index kSuspectsPerGroup = 3;
constexpr Index kSuspects = 60;
constexpr Index kNamed = 3;

double median(std::vector<double> values) {
  const auto middle = values.begin() + length(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// Neither the least nor the greatest of four can be it. Unlike a sort, this has no branches.
double median_of_five(const double* x) {
  const double a = std::max(std::min(x[0], x[1]), std::min(x[2], x[3]));
  const double b = std::min(std::max(x[0], x[1]), std::max(x[2], x[3]));
  return std::max(std::min(a, b), std::min(std::max(a, b), x[4]));
}

struct Suspect {
  double prominence = 0;  // The step, over the mean step of its replicate.
  double step = 0;        // From the median of the rows beside it.
  Index position = 0;
  Index column = 0;
};

// A pass without any search: the order by place has close rows side by side.
std::vector<Suspect> most_prominent(const VecchiaOrder& order, Index most) {
  constexpr Index kWindow = 5;
  const Group& group = order.group();
  const std::vector<Index>& positions = order.by_place();
  const Index n = length(positions);
  const auto row = [&](Index i) { return order.share()->rows()[positions[i]]; };
  const auto is_before = [](const Suspect& a, const Suspect& b) {
    return a.prominence > b.prominence;
  };
  std::vector<Suspect> best;
  Matrix values(n, 1);
  Matrix steps(n, 1);
  for (Index t = 0; t < group.values.cols() && n >= kWindow; ++t) {
    parallel_each(n, [&](Index i) { values(i, 0) = group.values(row(i), t); });
    parallel_each(n, [&](Index i) {
      const double usual =
          median_of_five(&values(std::clamp<Index>(i - kWindow / 2, 0, n - kWindow), 0));
      steps(i, 0) = group.is_censored(row(i), t) ? 0 : std::abs(values(i, 0) - usual);
    });
    const double total = sum(steps);
    for (Index i = 0; i < n && total > 0; ++i) {
      const Suspect suspect{steps(i, 0) * static_cast<double>(n) / total, steps(i, 0), positions[i],
                            t};
      if (length(best) == most && !is_before(suspect, best.back())) continue;
      best.insert(std::upper_bound(best.begin(), best.end(), suspect, is_before), suspect);
      best.resize(std::min(length(best), most));
    }
  }
  return best;
}

// A row for each: minus its distance in ordinary residuals, the sign of that, its replicate and its
// site.
Matrix find_outliers(const Solution& solution, const HostRows& rows, const Job& job) {
  const Observations& data = rows.data();
  const Process& process = solution.process;
  const CoefficientPosterior posterior(solution.sums, process.effects.factor,
                                       process.covariance.variance());
  const PreparedFunctions functions = rows.functions(process.effects.basis);
  const Index groups = length(data.groups);
  std::vector<double> found;
  for (Index g = 0; g < groups; ++g) {
    if (data.group_rows[g] < policy::kFewestSites) continue;
    const VecchiaOrder& order = rows.order(g);
    const std::vector<Suspect> suspects =
        most_prominent(order, std::max(kSuspectsPerGroup, kSuspects / groups));
    std::vector<Index> positions;
    for (const Index position : rows.sample(g, std::max(kSamplePerGroup, kSample / groups))) {
      if (!order.group().is_censored(order.share()->rows()[position]))
        positions.push_back(position);
    }
    const Index sampled = length(positions);
    for (const Suspect& suspect : suspects) positions.push_back(suspect.position);
    const Residuals residuals =
        Contrasts(order.terms(positions, policy::kScreeningNeighbours, *functions.evaluator,
                              Among::others),
                  process.covariance)
            .residuals(posterior.coefficients(g), posterior.joint_error_factor(g));
    const Matrix standardised = standardised_residuals(
        residuals, order.rows_at(positions), process.covariance, solution.standardisation,
        solution.calibration,
        [&](Index /*row*/, Index column) { return data.groups[g].replicates[column]; }, job);
    Matrix sizes(sampled, residuals.values.cols());
    for_each_entry(sizes, [&](Index i, Index t) { sizes(i, t) = std::abs(standardised(i, t)); });
    sizes = data.team().gather(sizes);
    if (sizes.rows() < policy::kFewestSites) continue;

    for (Index i = 0; i < length(suspects); ++i) {
      constexpr double kMedianOfNormal = 0.6745;
      const Index t = suspects[i].column;
      const double usual = median(to_vector(sizes.col_block(t, 1))) / kMedianOfNormal;
      const double size = standardised(sampled + i, t);
      // A row beside an outlier has a large residual too, but no step.
      if (!(usual > 0) ||
          std::abs(size) < std::max(policy::kGrossOutlier * usual, policy::kLeastOutlier) ||
          2 * suspects[i].step < std::abs(residuals.values(sampled + i, t)))
        continue;
      found.insert(found.end(), {-std::abs(size) / usual, size > 0 ? 1.0 : -1.0,
                                 static_cast<double>(data.groups[g].replicates[t])});
      for (const double entry : to_vector(order.rows_at({suspects[i].position}).sites))
        found.push_back(entry);
    }
  }
  const Index width = 3 + data.sites().cols();
  const Matrix all =
      data.team().gather(MatrixView::row_major(found.data(), length(found) / width, width));
  return select_rows(all, sorted_rows(all));
}

}  // namespace

std::optional<std::string> describe_outliers(const Solution& solution, const HostRows& rows,
                                             const RowNames& callers, const Job& job) {
  if (solution.process.covariance.variance() == 0) return {};
  const Matrix outliers = find_outliers(solution, rows, job);
  if (outliers.rows() == 0) return {};
  std::string names;
  for (Index i = 0; i < std::min(outliers.rows(), kNamed); ++i) {
    names += i > 0 ? "; " : "";
    // Of the rows at its site, it is the one that lies farthest its way.
    const std::vector<NamedRow> there =
        callers.at(outliers.block(i, 3, 1, outliers.cols() - 3), std::llround(outliers(i, 2)));
    const NamedRow& row = outliers(i, 1) > 0 ? there.back() : there.front();
    names += fmt::format("{} ({:.6g}, by {:.0f} sd)", row.name, row.value, -outliers(i, 0));
  }
  return fmt::format(
      "gross outliers, far from what their neighbours predict: {}{}. Check them, and leave out any "
      "that is an error or a code for no value",
      names, outliers.rows() > kNamed ? "; and more" : "");
}

}  // namespace mrts
