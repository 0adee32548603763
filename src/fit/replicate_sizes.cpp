#include "fit/replicate_sizes.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "fit/innovations.hpp"
#include "fit/mean_squares.hpp"

namespace mrts {
namespace {

// Empty unless they differ. Their mean square is 1.
Matrix replicate_factors(const Specification& spec, const std::vector<Innovations>& groups,
                         const Observations& data, const Levels& levels) {
  MeanSquares squares(data.replicates);
  for (const Innovations& group : groups) {
    for_each_entry(group.squares, [&](Index i, Index column) {
      squares.add(group.replicates[column], group.squares(i, column), group.shares(i, 0));
    });
  }
  squares.add_up(data.team());
  // Stand-ins are no known errors: they are made again for the new size.
  Matrix variances = squares.shrunk(spec.known_error.has_value());
  if (variances.empty()) return {};

  // A constant replicate gets the least of the others.
  double least = kInfinity;
  double known = 0;
  for (const double variance : to_vector(variances)) {
    if (variance == 0) continue;
    least = std::min(least, variance);
    ++known;
  }
  const double usual = sum(variances) / known;
  for (Index t = 0; t < variances.rows(); ++t) {
    if (variances(t, 0) == 0) variances(t, 0) = levels.is_constant[t] ? least : usual;
  }
  const double unit = dot(variances, levels.counts) / sum(levels.counts);
  for (Index t = 0; t < variances.rows(); ++t) variances(t, 0) = std::sqrt(variances(t, 0) / unit);
  return variances;
}

}  // namespace

Sizes even_out(const Specification& spec, Parameters parameters, HostRows& rows, const Job& job) {
  job.report("estimating the sizes of replicates", 0, 1);
  const Observations& data = rows.data();
  const bool has_constant = spec.basis.impl().is_ordered();
  // A small replicate's level must not be drawn towards the others', which would pass for noise.
  constexpr double kWider = 1e3;
  if (has_constant && !spec.has_censored) parameters.factor(0, 0) *= kWider;
  const Levels levels(data);
  const std::vector<Innovations> groups =
      find_innovations(spec, parameters, rows, levels, length(data.groups), 0);

  Sizes result;
  ReplicateScales& scales = result.scales;
  scales.factors = replicate_factors(spec, groups, data, levels);
  if (scales.are_equal() || spec.known_error || data.groups.front().covariates.cols() > 0)
    return result;

  scales.levels = has_constant ? levels.means : Matrix(data.replicates, 1);
  const double values = sum(levels.counts);
  for (Index t = 0; t < data.replicates; ++t) {
    if (levels.is_constant[t]) result.informative_share -= levels.counts(t, 0) / values;
    result.log_jacobian -= levels.counts(t, 0) * std::log(scales.factor(t));
  }
  rows.change_values([&](Index /*number*/, Group& group) { scales.equalise(group); });
  return result;
}

}  // namespace mrts
