#include "calibration/replicate_sizes.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "calibration/innovations.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

bool has_settled(const Sizes& sizes, const Standardisation& standardisation) {
  // A root mean square, and a fraction of a size's standard error.
  constexpr double kSettled = 0.005;
  const Index count = standardisation.divisors.rows();
  double squares = 0;
  for (Index t = 0; t < count; ++t)
    squares += std::pow(std::log(sizes.of(t) / standardisation.divisor(t)), 2);
  return count > 0 && squares <= kSettled * kSettled * static_cast<double>(count);
}

}  // namespace

SizeEstimator::SizeEstimator(Process process, double known_error, const HostRows& rows,
                             const Standardisation& standardisation, const Job& job)
    : errors_are_known_(known_error > 0), squares_(rows.data().replicates) {
  job.report("estimating the sizes of replicates", 0, 1);
  const Observations& data = rows.data();
  // A small replicate's level must not be drawn towards the others', which would pass for noise.
  constexpr double kWider = 1e3;
  const bool is_censored = std::any_of(data.groups.begin(), data.groups.end(),
                                       [](const Group& group) { return group.has_limits(); });
  if (Matrix& factor = process.effects.factor;
      process.effects.basis.impl().is_ordered() && !is_censored && !factor.empty()) {
    factor = side_by_side(factor, Matrix(factor.rows(), 1));
    factor(0, factor.cols() - 1) = kWider * norm(factor.row_block(0, 1));
  }
  const Levels levels(data);
  counts_ = levels.counts;
  is_constant_ = levels.is_constant;
  for (const Innovations& group :
       find_innovations(process, known_error, rows, levels, length(data.groups), 0)) {
    for_each_entry(group.squares, [&](Index i, Index column) {
      const Index t = group.replicates[column];
      squares_.add(t, std::pow(standardisation.divisor(t), 2) * group.squares(i, column),
                   group.shares(i, 0));
    });
  }
  squares_.add_up(data.team());
}

Sizes SizeEstimator::sizes() const {
  Sizes result{{}, squares_.population(errors_are_known_)};
  const Matrix variances = squares_.shrunk(result.population, errors_are_known_);
  double least = kInfinity;
  double total = 0;
  double count = 0;
  for (Index t = 0; t < variances.rows(); ++t) {
    if (variances(t, 0) > 0) least = std::min(least, variances(t, 0));
  }
  if (least == kInfinity) return {};
  for (Index t = 0; t < variances.rows(); ++t) {
    if (variances(t, 0) == 0 && !is_constant_[t]) continue;
    total += counts_(t, 0) * std::max(variances(t, 0), least);
    count += counts_(t, 0);
  }
  result.unit = count > 0 ? total / count : 1;
  result.least = std::sqrt(least / result.unit);
  return sizes_like(std::move(result));
}

Sizes SizeEstimator::sizes_like(Sizes others) const {
  others.factors = squares_.shrunk(others.population, errors_are_known_);
  for (Index t = 0; t < others.factors.rows(); ++t) {
    double& factor = others.factors(t, 0);
    factor = factor > 0 ? std::sqrt(factor / others.unit) : is_constant_[t] ? others.least : 1;
  }
  return others;
}

Standardised standardise(const Sizes& sizes, const Basis& basis, bool errors_are_known,
                         HostRows& rows, const Standardisation& so_far) {
  const Observations& data = rows.data();
  if (!sizes.differ() || errors_are_known || data.groups.front().covariates.cols() > 0) return {};
  rows.change_values([&](Index /*number*/, Group& group) { so_far.undo(group); });
  const Levels levels(data);
  const bool has_constant = basis.impl().is_ordered();
  Standardised result{{sizes.factors, has_constant ? levels.means : Matrix(data.replicates, 1)}};
  const double values = std::max(sum(levels.counts), 1.0);
  for (Index t = 0; t < data.replicates; ++t) {
    if (levels.is_constant[t]) result.informative_share -= levels.counts(t, 0) / values;
    result.log_jacobian -= levels.counts(t, 0) * std::log(sizes.of(t));
  }
  rows.change_values([&](Index /*number*/, Group& group) { result.standardisation.apply(group); });
  return result;
}

void settle_sizes(const Basis& basis, bool errors_are_known, HostRows& rows,
                  const std::function<Sizes()>& measure_again, Sizes& sizes,
                  Standardised& standardised) {
  constexpr int kMostRounds = 6;
  for (int round = 0;
       round < kMostRounds && sizes.differ() && !has_settled(sizes, standardised.standardisation);
       ++round) {
    standardised = standardise(sizes, basis, errors_are_known, rows, standardised.standardisation);
    if (standardised.standardisation.divisors.empty()) return;
    sizes = measure_again();
  }
}

}  // namespace mrts
