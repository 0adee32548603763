#include "fit/local_variance.hpp"

#include <cmath>

#include "core/minimise.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/contrasts.hpp"
#include "fit/policy.hpp"
#include "linalg/products.hpp"
#include "ranks/source.hpp"
#include "weights/patterns.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

// Of some rows of a group.
struct Innovations {
  std::vector<Index> replicates;
  Matrix sites;
  Matrix squares;  // Standardised, with a column for each replicate.
  Matrix shares;   // Of each row's variance, that a scale would change.
};

std::vector<Innovations> find_innovations(const Specification& spec, const Parameters& parameters,
                                          const HostRows& rows) {
  const Observations& data = rows.data();
  const Covariance& covariance = parameters.covariance;
  ScaledFunctions functions = rows.functions(parameters.basis);
  std::vector<VecchiaTerms> terms;
  for (Index g = 0; g < length(data.groups); ++g) {
    const Index count =
        std::max(ceil_div(policy::kRefiningTerms * data.group_rows[g], rows.count()),
                 policy::kTermsPerReplicate);
    terms.push_back(rows.order(g).terms(rows.sample(g, count),
                                        std::min(spec.neighbours(), policy::kScreeningNeighbours),
                                        functions));
  }
  std::vector<std::optional<Contrasts>> contrasts(terms.size());
  Sums sums{terms.front().covariates, std::vector(terms.size(), GroupSums({}, 0))};
  parallel_outer_or_inner(length(terms), [&](Index g) {
    sums.groups[g] = contrasts[g].emplace(terms[g], covariance).sums();
  });
  add_up(sums, data.team());
  const Posterior posterior(sums, parameters.factor, covariance.variance());

  std::vector<Innovations> all(terms.size());
  parallel_for(length(terms), [&](Index g) {
    const Residuals residuals =
        contrasts[g]->residuals(posterior.coefficients(g), posterior.joint_spread(g));
    std::vector<Index> positions;
    positions.reserve(terms[g].own.size());
    for (const Index own : terms[g].own) positions.push_back(terms[g].positions[own]);
    const Group some = rows.order(g).rows_at(positions);
    Innovations& own = all[g] = {some.replicates, some.sites, residuals.values,
                                 some.errors(spec.known_error.value_or(0))};
    for_each_entry(own.squares, [&](Index i, Index t) {
      own.squares(i, t) = std::pow(residuals.standardised(i, t), 2);
    });
    for (Index i = 0; i < some.rows(); ++i)
      own.shares(i, 0) = std::max(0.0, 1 - own.shares(i, 0) / residuals.variances(i, 0));
  });
  return all;
}

// ---- Replicates ----

// What each replicate's values are on the whole.
struct Levels {
  explicit Levels(const Observations& data)
      : counts(data.replicates, 1), means(counts), is_constant(data.replicates) {
    Matrix weights = counts;
    std::vector<double> ends(2 * data.replicates, kInfinity);  // The least, and minus the greatest.
    for (const Group& group : data.groups) {
      for_each_entry(group.values, [&](Index i, Index column) {
        const Index t = group.replicates[column];
        const double value = group.values(i, column);
        ++weights(t, 0);
        counts(t, 0) += group.is_censored(i, column) ? 0 : 1;
        means(t, 0) += value;
        ends[2 * t] = std::min(ends[2 * t], value);
        ends[2 * t + 1] = std::min(ends[2 * t + 1], -value);
      });
    }
    data.team().add_up({counts, weights, means});
    data.team().reduce(ends.data(), length(ends), Reduction::least);
    for (Index t = 0; t < data.replicates; ++t) {
      means(t, 0) /= std::max(weights(t, 0), 1.0);
      is_constant[t] = counts(t, 0) > 1 && ends[2 * t] == -ends[2 * t + 1];
    }
  }

  Matrix counts;  // Of values that are not censored.
  Matrix means;
  std::vector<bool> is_constant;
};

// The logarithm of a replicate's mean square, and the variance of that estimate.
struct LogSize {
  Index replicate = 0;
  double value = 0;
  double doubt = 0;
};

std::vector<LogSize> log_sizes(const std::vector<Innovations>& groups, const Levels& levels,
                               const Team& team) {
  Matrix totals(levels.counts.rows(), 3);  // Of 1, of the squares, and of theirs.
  for (const Innovations& group : groups) {
    for_each_entry(group.squares, [&](Index i, Index column) {
      const double share = group.shares(i, 0);
      double term = share * share;
      for (Index power = 0; power < totals.cols(); ++power, term *= group.squares(i, column))
        totals(group.replicates[column], power) += term;
    });
  }
  team.add_up({totals});
  std::vector<LogSize> sizes;
  double count = 0;
  double dispersion = 0;
  for (Index t = 0; t < totals.rows(); ++t) {
    if (totals(t, 0) < 2 || totals(t, 1) == 0 || levels.is_constant[t]) continue;
    const double mean = totals(t, 1) / totals(t, 0);
    sizes.push_back({t, std::log(mean), 1 / (totals(t, 0) - 1)});
    count += totals(t, 0) - 1;
    dispersion += totals(t, 2) / (mean * mean) - totals(t, 0);
  }
  for (LogSize& size : sizes) {
    size.doubt *= std::max(2.0, dispersion / count);  // Normal values have 2.
    size.value += size.doubt / 2;
  }
  return sizes;
}

// The sizes as draws from one normal distribution, seen with their errors.
struct Population {
  Population(const std::vector<LogSize>& sizes, double spread) : variance(spread) {
    double precision = 0;
    for (const LogSize& size : sizes) precision += 1 / (variance + size.doubt);
    for (const LogSize& size : sizes) mean += size.value / (variance + size.doubt) / precision;
    deviance = std::log(precision);
    for (const LogSize& size : sizes) {
      deviance += std::log(variance + size.doubt) +
                  std::pow(size.value - mean, 2) / (variance + size.doubt);
    }
  }

  double variance;
  double mean = 0;
  double deviance = 0;
};

// Empty unless they differ. Their mean square is 1.
Matrix replicate_factors(const std::vector<LogSize>& sizes, const Levels& levels) {
  if (sizes.size() < 2) return {};
  const auto at = [&](double x) { return Population(sizes, std::exp(x)); };
  const Population all =
      at(minimise_scalar([&](double x) { return at(x).deviance; }, -10, 8, 1, 0.01));
  if (all.deviance > Population(sizes, 0).deviance - policy::kScaleEvidence) return {};

  // Each gets the mean of its posterior variance, and a constant one the least of those.
  Matrix variances(levels.counts.rows(), 1);
  double least = kInfinity;
  for (const LogSize& size : sizes) {
    const double trust = all.variance / (all.variance + size.doubt);
    variances(size.replicate, 0) = std::exp(trust * (size.value - all.mean + size.doubt / 2));
    least = std::min(least, variances(size.replicate, 0));
  }
  const double usual = sum(variances) / static_cast<double>(sizes.size());
  for (Index t = 0; t < variances.rows(); ++t) {
    if (variances(t, 0) == 0) variances(t, 0) = levels.is_constant[t] ? least : usual;
  }
  const double unit = dot(variances, levels.counts) / sum(levels.counts);
  for (Index t = 0; t < variances.rows(); ++t) variances(t, 0) = std::sqrt(variances(t, 0) / unit);
  return variances;
}

// ---- Places ----

// The regression of log a² on the functions, by Fisher's scoring. The innovations are taken as
// Student's, so that one odd value does not make a rough region.
class ScaleRegression {
 public:
  ScaleRegression(const std::vector<Innovations>& groups, MatrixView functions, const Team& team)
      : groups_(groups), functions_(functions), team_(team), logs_(functions.rows(), 1) {}

  [[nodiscard]] const Matrix& logs() const { return logs_; }
  void move_to(const Matrix& coefficients) { logs_ = product(functions_, coefficients); }

  // Of a linear regression whose solution is the next step.
  [[nodiscard]] Sums working_sums() const {
    constexpr double kFreedom = policy::kInnovationFreedom;
    Matrix scores(logs_.rows(), 1);
    Matrix weights = scores;
    Matrix totals(1, 2);  // Of the weights, and of the slopes of the scores.
    std::vector<Index> used;
    Index row = 0;
    for (const Innovations& group : groups_) {
      for (Index i = 0; i < group.sites.rows(); ++i, ++row) {
        const double share = group.shares(i, 0);
        for (Index t = 0; t < group.squares.cols(); ++t) {
          const double square = group.squares(i, t) * std::exp(-logs_(row, 0));
          const double damped = (kFreedom + 1) * square / (kFreedom + square);
          scores(row, 0) += share * (damped - 1);
          weights(row, 0) += share * share;
          totals(0, 1) += share * share * damped * kFreedom / (kFreedom + square);
        }
        if (weights(row, 0) > 0) used.push_back(row);
      }
    }
    totals(0, 0) = sum(weights);
    team_.add_up({totals});
    // Far from the solution the slopes vanish, and a step by them would overshoot.
    constexpr double kLeastSlope = 0.3;
    const double slope = std::max(totals(0, 1) / totals(0, 0), kLeastSlope);
    for (const Index i : used) {
      scores(i, 0) = logs_(i, 0) + scores(i, 0) / (slope * weights(i, 0));
      weights(i, 0) = std::sqrt(weights(i, 0));
    }
    Matrix rows = select_rows(side_by_side(functions_, scores), used);
    scale_rows(rows, select_rows(weights, used));
    Sums sums{0, {GroupSums({0}, functions_.cols())}};
    sums.groups[0].add_rows(rows.col_block(0, functions_.cols()),
                            rows.col_block(functions_.cols(), 1));
    add_up(sums, team_);
    return sums;
  }

 private:
  const std::vector<Innovations>& groups_;
  MatrixView functions_;
  const Team& team_;
  Matrix logs_;
};

// Of log a, from those of log a² and its values at the sample.
LocalScale normalised(const Basis& basis, Matrix coefficients, const Matrix& logs,
                      const Team& team) {
  double total = 0;
  double least = kInfinity;
  double greatest = -kInfinity;
  for (Index i = 0; i < logs.rows(); ++i) {
    total += std::exp(logs(i, 0));
    least = std::min(least, logs(i, 0));
    greatest = std::max(greatest, logs(i, 0));
  }
  total = team.sum(total);
  const double unit = std::log(total / static_cast<double>(team.sum(logs.rows())));
  coefficients(0, 0) -= unit;
  scale(coefficients, 0.5);
  least = (team.combined(least, Reduction::least) - unit) / 2;
  greatest = (team.combined(greatest, Reduction::greatest) - unit) / 2;
  return {basis, std::move(coefficients), std::max(least, std::log(policy::kLeastLocalScale)),
          greatest};
}

LocalScale find_local_scale(const Specification& spec, const Covariance& covariance,
                            const std::vector<Innovations>& groups, const Team& team,
                            const Job& job) {
  constexpr int kSteps = 4;
  const Basis basis =
      spec.basis.leading(std::min(spec.basis.size(), policy::kFunctionsBesideTerms));
  std::vector<MatrixView> parts;
  parts.reserve(groups.size());
  for (const Innovations& group : groups) parts.push_back(group.sites);
  const Matrix sites = stacked(parts);
  if (basis.size() < 2 || team.sum(sites.rows()) < policy::kFewestSites) return {};
  const LocalScale none;
  ScaledFunctions evaluator(basis, none, sites, job);
  const Matrix functions = evaluate_in_blocks(evaluator, sites, job);
  ScaleRegression regression(groups, functions, team);

  const StructuredPrior prior(make_pattern(basis, Structure::spline, covariance, job), 0, false);
  // Replicates in one group are in one row, whose spread shows their dependence.
  const double dependence = groups.size() > 1 ? spec.design_effect : 1;
  Matrix coefficients;
  double ratio = -Ratios::kWidest;
  for (int step = -kSteps; step < kSteps; ++step) {
    const Sums sums = regression.working_sums();
    if (!(sums.observations() > 2 && sums.mean_square() > 0)) return {};
    const auto deviance = [&](double x) {
      return prior.restricted(sums, {x, x}).minus_2_log_likelihood;
    };
    // The first steps find the constant.
    if (step >= 0) ratio = minimise_scalar(deviance, -Ratios::kWidest, Ratios::kWidest / 2, 3, 0.1);
    if (step == 0 &&
        deviance(-Ratios::kWidest) - deviance(ratio) < dependence * policy::kScaleEvidence)
      return {};
    const double shrunk = ratio - std::log(dependence);
    coefficients =
        Posterior(sums, prior.relative_factor(basis.size(), {shrunk, shrunk}), 1).coefficients(0);
    regression.move_to(coefficients);
  }
  return normalised(basis, std::move(coefficients), regression.logs(), team);
}

// Leaves the constant replicates out, and takes the others' sizes away.
void equalise(const ReplicateScales& scales, const Levels& levels, Innovations& group) {
  std::vector<Index> columns;
  for (Index j = 0; j < length(group.replicates); ++j) {
    scale(group.squares.col_block(j, 1), std::pow(scales.factor(group.replicates[j]), -2));
    if (!levels.is_constant[group.replicates[j]]) columns.push_back(j);
  }
  group.squares = select_cols(group.squares, columns);
}

// Of dividing the values that are not censored.
double log_jacobian(const ReplicateScales& scales, const LocalScale& local,
                    const Observations& data, const Job& job) {
  double total = 0;
  for (const Group& group : data.groups) {
    const Matrix here = local.at(group.sites, job);
    for_each_entry(group.values, [&](Index i, Index t) {
      if (!group.is_censored(i, t))
        total -= std::log(here(i, 0) * scales.factor(group.replicates[t]));
    });
  }
  return data.team().sum(total);
}

bool scales_replicates(const Specification& spec, const Observations& data) {
  return spec.options.local_variance != LocalVariance::none && data.replicates > 1 &&
         !spec.known_error && data.groups.front().covariates.cols() == 0;
}

bool scales_places(const Specification& spec) {
  return spec.options.local_variance == LocalVariance::places && spec.basis.impl().is_ordered();
}

}  // namespace

bool seeks_scales(const Specification& spec, const Observations& data) {
  return seeks_terms(spec.options) && (scales_replicates(spec, data) || scales_places(spec));
}

Scaled even_out(const Specification& spec, Parameters parameters, HostRows& rows, const Job& job) {
  job.report("estimating local variance", 0, 1);
  const Observations& data = rows.data();
  const bool has_constant = spec.basis.impl().is_ordered();
  // A small replicate's level must not be drawn towards the others', which would pass for noise.
  constexpr double kWider = 1e3;
  if (has_constant && !spec.has_censored) parameters.factor(0, 0) *= kWider;
  std::vector<Innovations> groups = find_innovations(spec, parameters, rows);
  const Levels levels(data);

  Scaled result;
  if (scales_replicates(spec, data)) {
    result.replicates = {replicate_factors(log_sizes(groups, levels, data.team()), levels),
                         has_constant ? levels.means : Matrix(data.replicates, 1)};
  }
  if (result.replicates.are_equal()) {
    result.replicates = {};
  } else {
    for (Index t = 0; t < data.replicates; ++t) {
      if (levels.is_constant[t])
        result.informative_share -= levels.counts(t, 0) / sum(levels.counts);
    }
  }
  for (Innovations& group : groups) equalise(result.replicates, levels, group);
  LocalScale local = scales_places(spec)
                         ? find_local_scale(spec, parameters.covariance, groups, data.team(), job)
                         : LocalScale();
  local.scales_errors = !spec.known_error;
  result.has_changed = !result.replicates.are_equal() || !local.is_constant();
  if (!result.has_changed) return result;

  result.log_jacobian = log_jacobian(result.replicates, local, data, job);
  rows.change_values([&](Index /*number*/, Group& group) { result.replicates.equalise(group); });
  rows.divide_by(std::move(local));
  return result;
}

}  // namespace mrts
