#include "fit/local_variance.hpp"

#include <algorithm>
#include <cmath>

#include "basis/thin_plate.hpp"
#include "calibration/innovations.hpp"
#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "effects/patterns.hpp"
#include "geometry/site_index.hpp"
#include "linalg/products.hpp"
#include "optimisers/minimise.hpp"
#include "ranks/source.hpp"

namespace mrts {
namespace {

constexpr double kFreedom = policy::kInnovationFreedom;

// An innovation is Student's, so that one odd value does not make a rough region. Its squared scale
// is b (1 − p + p a²), where p is the share of its variance that a holds, and b what Student's
// scale lacks of an sd. Both b and log a² are found by Fisher's scoring.
class ScaleRegression {
 public:
  ScaleRegression(const std::vector<Innovations>& groups, const LocalScale& local, Index rows,
                  const Team& team)
      : groups_(groups), team_(team), held_(rows, 1), logs_(rows, 1) {
    hold_as(local);
  }

  void hold_as(const LocalScale& local) {
    for_each_row([&](Index row, const Innovations& group, Index i) {
      const double variance = group.variances(i, 0);
      held_(row, 0) = group.shares(i, 0) * local.own_share(variance) * local.local_share(variance);
    });
  }

  // To these log a² at the rows.
  void move_to(Matrix logs) {
    logs_ = std::move(logs);
    constexpr int kSteps = 3;
    for (int step = 0; step < kSteps; ++step) {
      const Scoring now = scoring();
      if (now.count > 0) base_ *= std::exp(now.total / (now.slope * now.count));
    }
  }

  [[nodiscard]] double deviance() const {
    double total = 0;
    for_each_row([&](Index row, const Innovations& group, Index i) {
      const double scale = base_ * partly_scaled(held_(row, 0), std::exp(logs_(row, 0)));
      for (Index t = 0; t < group.squares.cols(); ++t)
        total +=
            std::log(scale) + (kFreedom + 1) * std::log1p(group.squares(i, t) / (kFreedom * scale));
    });
    return team_.sum(total);
  }

  // Of a linear regression on the `functions`, whose solution is the next step. It has one row for
  // each of the `places`, so that their scatter shows how much the replicates repeat each other.
  [[nodiscard]] Sums working_sums(MatrixView functions, const std::vector<Index>& places) const {
    const Scoring now = scoring();
    const Index k = functions.cols();
    const Index count = places.empty() ? 0 : 1 + *std::max_element(places.begin(), places.end());
    Matrix rows(count, k + 1);
    std::vector<double> precisions(places.size());
    std::vector<double> totals(count);
    for_each_row([&](Index row, const Innovations& group, Index /*i*/) {
      const double square = std::exp(logs_(row, 0));
      const double response = held_(row, 0) * square / partly_scaled(held_(row, 0), square);
      precisions[row] = response * response * static_cast<double>(group.squares.cols());
      totals[places[row]] += precisions[row];
      rows(places[row], k) +=
          precisions[row] * logs_(row, 0) + response * now.scores(row, 0) / now.slope;
    });
    Matrix factors(count, 1);
    for (Index i = 0; i < count; ++i) factors(i, 0) = totals[i] > 0 ? 1 / std::sqrt(totals[i]) : 0;
    parallel_for(k + 1, [&](Index j) {
      for (Index row = 0; row < length(places) && j < k; ++row)
        rows(places[row], j) += precisions[row] * functions(row, j);
      scale_rows(rows.col_block(j, 1), factors);
    });
    Sums sums{0, {GroupSums({0}, k)}};
    sums.groups[0].add_rows(rows.col_block(0, k), rows.col_block(k, 1));
    sums.groups[0].rows -= std::count(totals.begin(), totals.end(), 0.0);
    add_up(sums, team_);
    return sums;
  }

 private:
  // By the logarithm of each row's squared scale.
  struct Scoring {
    Matrix scores;
    double total = 0;  // This and the rest are of all ranks.
    double count = 0;
    double slope = 0;  // The mean of those of the scores.
  };

  template <class Visit>
  void for_each_row(const Visit& visit) const {
    Index row = 0;
    for (const Innovations& group : groups_) {
      for (Index i = 0; i < group.sites.rows(); ++i) visit(row++, group, i);
    }
  }

  [[nodiscard]] Scoring scoring() const {
    Matrix scores(logs_.rows(), 1);
    Matrix totals(3, 1);
    for_each_row([&](Index row, const Innovations& group, Index i) {
      const double scale = base_ * partly_scaled(held_(row, 0), std::exp(logs_(row, 0)));
      const double weight = std::pow(group.shares(i, 0), 2);
      for (Index t = 0; t < group.squares.cols(); ++t) {
        const double square = group.squares(i, t) / scale;
        const double damped = (kFreedom + 1) * square / (kFreedom + square);
        scores(row, 0) += damped - 1;
        totals(0, 0) += weight * (damped - 1);
        totals(1, 0) += weight;
        totals(2, 0) += weight * damped * kFreedom / (kFreedom + square);
      }
    });
    team_.add_up({totals});
    // Far from the solution the slopes vanish, and a step by them would overshoot.
    constexpr double kLeastSlope = 0.3;
    return {std::move(scores), totals(0, 0), totals(1, 0),
            std::max(totals(2, 0) / std::max(totals(1, 0), kEpsilon), kLeastSlope)};
  }

  const std::vector<Innovations>& groups_;
  const Team& team_;
  Matrix held_;
  Matrix logs_;
  double base_ = 1;
};

// The geometric mean over the rows that have any.
double usual_variance(const std::vector<Innovations>& groups, const Team& team) {
  Matrix totals(2, 1);
  for (const Innovations& group : groups) {
    for (const double variance : to_vector(group.variances)) {
      if (variance == 0) continue;
      totals(0, 0) += std::log(variance);
      ++totals(1, 0);
    }
  }
  team.add_up({totals});
  return std::exp(totals(0, 0) / std::max(totals(1, 0), 1.0));
}

// Keeps a few replicates, and takes away the sizes that the rows still have.
void prepare(const Solution& solution, Innovations& group) {
  const std::vector<Index> kept = evenly_spaced(group.squares.cols(), policy::kGroupsCompared);
  group.squares = select_cols(group.squares, kept);
  for_each_entry(group.squares, [&](Index i, Index j) {
    const Index t = group.replicates[kept[j]];
    const double left = solution.calibration.sizes.of(t) / solution.standardisation.divisor(t);
    group.squares(i, j) /= partly_scaled(group.shares(i, 0), left * left);
  });
}

// Makes `local` half of this combination, but with a mean square of 1 at the rows, so that the
// stationary variance stays the average one. Returns log a² there.
Matrix adopt(Matrix coefficients, MatrixView functions, const Team& team, LocalScale& local) {
  Matrix logs = product(functions, coefficients);
  double total = 0;
  double least = kInfinity;
  double greatest = -kInfinity;
  for (const double value : to_vector(logs)) {
    total += std::exp(value);
    least = std::min(least, value);
    greatest = std::max(greatest, value);
  }
  total = team.sum(total);
  const double unit = std::log(total / static_cast<double>(team.sum(logs.rows())));
  coefficients(0, 0) -= unit;
  scale(coefficients, 0.5);
  local.coefficients = std::move(coefficients);
  local.least = std::max((team.combined(least, Reduction::least) - unit) / 2,
                         std::log(policy::kLeastLocalScale));
  local.greatest = (team.combined(greatest, Reduction::greatest) - unit) / 2;
  for (Index i = 0; i < logs.rows(); ++i) logs(i, 0) = std::max(logs(i, 0) - unit, 2 * local.least);
  return logs;
}

void fit_fading(ScaleRegression& regression, LocalScale& local) {
  const auto deviance = [&](double fading) {
    local.fading = fading;
    regression.hold_as(local);
    return regression.deviance();
  };
  deviance(minimise_scalar(deviance, 0, 1, 0.5, 0.05));
}

Matrix sites_of(const std::vector<Innovations>& groups) {
  std::vector<MatrixView> parts;
  parts.reserve(groups.size());
  for (const Innovations& group : groups) parts.push_back(group.sites);
  return stacked(parts);
}

// Leaves `local` as it is unless the data show that the scale varies along these functions.
void regress(const Specification& spec, const Basis& basis, const Covariance& covariance,
             const std::vector<Innovations>& groups, const Team& team, const Job& job,
             LocalScale& local) {
  constexpr int kSteps = 5;
  const Matrix sites = sites_of(groups);
  if (basis.size() < 2 || team.sum(sites.rows()) < policy::kFewestSites) return;
  const Matrix functions =
      evaluate_in_blocks(*prepare_functions(basis, sites, job).evaluator, sites, job);
  ScaleRegression regression(groups, local, sites.rows(), team);
  regression.move_to(Matrix(sites.rows(), 1));

  const StructuredPrior prior(make_pattern(basis, Structure::spline, covariance, job), 0, false);
  const Matrix where = spec.wobble ? spec.wobble->places_of(spec.frame.places(sites)) : sites;
  const std::vector<Index> places = find_rows(distinct_rows(where), where);
  for (int step = 0; step < kSteps; ++step) {
    const Sums sums = regression.working_sums(functions, places);
    if (!(sums.observations() > 2 && sums.mean_square() > 0)) return;
    const auto deviance = [&](double x) {
      return prior.restricted(sums, {x, x}).minus_2_log_likelihood;
    };
    const double ratio = minimise_scalar(deviance, -Ratios::kWidest, Ratios::kWidest / 2, 3, 0.1);
    if (step == 0 && deviance(-Ratios::kWidest) - deviance(ratio) < policy::kScaleEvidence) return;
    const CoefficientPosterior posterior(sums, prior.relative_factor(basis.size(), {ratio, ratio}),
                                         1);
    local.basis = basis;
    regression.move_to(adopt(posterior.coefficients(0), functions, team, local));
    if (step % 2 == 1) fit_fading(regression, local);
  }
}

// With √n functions for n rows, if that is many more than the leading ones.
std::optional<Basis> finer_basis(const Specification& spec, const Observations& data,
                                 MatrixView sites, const Job& job) {
  constexpr Index kKnotsPerFunction = 8;
  const Index size = std::llround(std::sqrt(data.team().sum(sites.rows())));
  // Few knots are a sign of few places, which the leading functions already resolve.
  if (size < 2 * policy::kFunctionsBesideTerms || spec.basis.knots().rows() < 4 * size) return {};
  BasisOptions how = spec.options.basis;
  how.max_knots = kKnotsPerFunction * size;
  return build_thin_plate(sites, size, Shortfall::accept, how, job, spec.units, data.team());
}

}  // namespace

LocalScale find_local_scale(const Specification& spec, const Solution& solution,
                            const HostRows& rows, const Job& job) {
  const Process& process = solution.process;
  const Team& team = rows.data().team();
  LocalScale local;
  if (process.covariance.variance() == 0) return local;
  job.report("estimating local variance", 0, 1);
  std::vector<Innovations> groups = find_innovations(
      process, spec.known_error.value_or(0), rows, Levels(rows.data()),
      policy::kRefiningTerms / policy::kTermsPerReplicate, policy::kCoarseShareForScale);
  for (Innovations& group : groups) prepare(solution, group);
  local.usual_variance = usual_variance(groups, team);
  local.known_error = spec.least_variance();
  if (!spec.basis.impl().is_ordered()) return local;
  const Basis leading =
      spec.basis.leading(std::min(spec.basis.size(), policy::kFunctionsBesideTerms));
  regress(spec, leading, process.covariance, groups, team, job, local);
  if (local.is_constant()) return local;
  if (const std::optional<Basis> finer =
          finer_basis(spec, rows.data(), spec.frame.places(sites_of(groups)), job))
    regress(spec, *finer, process.covariance, groups, team, job, local);
  return local;
}

}  // namespace mrts
