#include "effects/em.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "effects/closed_form.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

constexpr Index kMostCycles = 500;
constexpr double kDevianceRounding = 1e-11;  // For each observation.

// The sums of F × `change` in place of F.
Sums change_basis(const Sums& sums, MatrixView change) {
  const Index p = sums.covariates;
  Matrix joint(p + change.rows(), p + change.cols());
  copy(identity(p), joint.block(0, 0, p, p));
  copy(change, joint.block(p, p, change.rows(), change.cols()));
  Sums result = sums;
  parallel_for(length(result.groups), [&](Index g) {
    GroupSums& group = result.groups[g];
    group.gram = product(joint.transposed(), product(group.gram, joint));
    group.cross = product(joint.transposed(), group.cross);
  });
  return result;
}

// A change of basis after which no group's Gram matrix exceeds the identity, and few fall far
// short of it: the less is imagined, the faster EM converges. An excess within the factor `slack`
// is let pass; EM then oversteps a little, and may not rise at every step.
Matrix common_basis(const Sums& sums, double slack) {
  const Cholesky mean(sums.mean_gram(), kDependentShare);
  const Index rank = mean.rank();
  if (rank == 0) throw InvalidInput("every basis function is zero at the sites");
  const Matrix change = mean.coefficients(identity(rank));
  Matrix bound = identity(rank);
  for (const GroupSums& group : change_basis(sums, change).groups) {
    Matrix excess(group.gram.block(sums.covariates, sums.covariates, rank, rank));
    Matrix room = bound;
    add_scaled(-1 / slack, excess, room);
    if (Cholesky(room).is_full_rank()) continue;
    add_scaled(-1, bound, excess);
    const Matrix root = Totals().root(all_eigenpairs(std::move(excess)), 0);
    add_product(1, root, root.transposed(), bound);
  }
  return product(change, Cholesky(bound).coefficients(identity(rank)));
}

// The expected YY'/T, with one more column that starts with what it leaves of tr S.
using WeightMoments = Matrix;

class Em {
 public:
  Em(Sums sums, double least_variance)
      : sums_(std::move(sums)), k_(sums_.functions()), least_variance_(least_variance) {
    const auto empty = [](const GroupSums& group) { return group.rows == 0; };
    sums_.groups.erase(std::remove_if(sums_.groups.begin(), sums_.groups.end(), empty),
                       sums_.groups.end());
    for (const GroupSums& group : sums_.groups) rows_ = std::max(rows_, group.rows);
    if (sums_.groups.size() > 1) rows_ += k_;  // Enough imagined rows for any shortfall.
  }

  struct Step {
    Matrix factor;
    double variance = 0;
    double deviance = 0;  // Of these two.
    WeightMoments next;
  };

  // As if the weights and the noise were zero wherever nothing was observed. β starts from least
  // squares, or the first M would be mostly the effects of the covariates.
  [[nodiscard]] WeightMoments start() const {
    return average(
        CoefficientPosterior(sums_, Matrix(k_, 1), 1).beta(),
        [&](Index, const GroupSums&) { return WeightMoments(k_, k_ + 1); }, nullptr);
  }

  enum class Last { no, yes };  // The last step needs no next moments.
  [[nodiscard]] Step step(const WeightMoments& moments, Last last = Last::no) const {
    Totals totals{static_cast<double>(rows_), std::max(moments(0, k_), 0.0), least_variance_};
    Eigenpairs pairs = all_eigenpairs(Matrix(moments.col_block(0, k_)));
    for (double& d : pairs.values) totals.trace += d = std::max(d, 0.0);
    Step result;
    result.variance = totals.variance(pairs.values);
    result.factor = totals.root(pairs, result.variance);

    const double v = std::max(result.variance, totals.rounding() / totals.rows);
    const CoefficientPosterior posterior(sums_, result.factor, v);
    result.deviance = posterior.deviance();
    if (last == Last::yes) return result;
    result.next = average(
        posterior.beta(),
        [&](Index g, const GroupSums& group) { return uncertainty(group, posterior.update(g), v); },
        &posterior);
    return result;
  }

 private:
  [[nodiscard]] Matrix shortfall(const GroupSums& group) const {
    Matrix missing = identity(k_);
    add_scaled(-1, group.gram, missing);
    return missing;
  }

  // What the variance of one replicate's imagined observations adds to its moments. Here the last
  // column holds the whole of the trace.
  [[nodiscard]] WeightMoments uncertainty(const GroupSums& group, const Update& update,
                                          double v) const {
    const Matrix missing = shortfall(group);
    const Matrix error_factor = product(missing, update.error_factor);
    WeightMoments moments(k_, k_ + 1);
    add_product(1, error_factor, error_factor.transposed(), moments.col_block(0, k_));
    add_scaled(v, missing, moments.col_block(0, k_));
    moments(0, k_) =
        dot(error_factor, update.error_factor) + v * static_cast<double>(rows_ - group.rows);
    return moments;
  }

  template <class Uncertainty>
  WeightMoments average(MatrixView beta, Uncertainty&& uncertainty_of,
                        const CoefficientPosterior* posterior) const {
    const Sums residual = sums_.without_covariates(beta);
    std::vector<WeightMoments> parts(residual.groups.size());
    parallel_for(length(parts), [&](Index g) {
      const GroupSums& group = residual.groups[g];
      WeightMoments& part = parts[g] = uncertainty_of(g, group);
      scale(part, group.count());
      part(0, k_) += sum(group.squares);
      Matrix y = group.cross;
      if (posterior != nullptr) {
        const Matrix weights(posterior->coefficients(g).row_block(sums_.covariates, k_));
        const Matrix imagined = product(shortfall(group), weights);
        add_scaled(1, imagined, y);
        part(0, k_) += dot(imagined, weights);
      }
      add_product(1, y, y.transposed(), part.col_block(0, k_));
    });
    WeightMoments mean(k_, k_ + 1);
    const auto replicates = static_cast<double>(sums_.observed_replicates());
    for (const WeightMoments& part : parts) add_scaled(1 / replicates, part, mean);
    for (Index j = 0; j < k_; ++j) mean(0, k_) -= mean(j, j);
    return mean;
  }

  Sums sums_;
  Index k_;
  double least_variance_;
  Index rows_ = 0;  // Of the completed data.
};

// Varadhan and Roland's squared extrapolation from three iterates.
WeightMoments extrapolate(const WeightMoments& first, const WeightMoments& second,
                          const WeightMoments& third) {
  WeightMoments change = second;
  add_scaled(-1, first, change);
  WeightMoments bend = third;
  add_scaled(-1, second, bend);
  add_scaled(-1, change, bend);
  constexpr double kLongestStride = 1000;
  const double stride =
      norm(bend) > 0 ? std::clamp(norm(change) / norm(bend), 1.0, kLongestStride) : 1;
  WeightMoments result = first;
  add_scaled(2 * stride, change, result);
  add_scaled(stride * stride, bend, result);
  return result;
}

void set_result(const Sums& sums, const Matrix& change, const Em::Step& best, Estimate& estimate) {
  const double parameters = parameter_count(change.cols(), sums.observed_replicates()) +
                            static_cast<double>(sums.parameters_of_beta());
  estimate.chosen = {sums.functions(), best.variance, best.deviance,
                     best.deviance + 2 * parameters};
  estimate.candidates = {estimate.chosen};
  estimate.factor = product(change, best.factor);
}

}  // namespace

Estimate estimate_by_one_leap(const Sums& sums, double least_variance) {
  constexpr double kSlack = 1.25;
  const Matrix change = common_basis(sums, kSlack);
  const Em em(change_basis(sums, change), least_variance);
  const WeightMoments start = em.start();
  const Em::Step first = em.step(start);
  const Em::Step second = em.step(first.next);
  const Em::Step leap = em.step(extrapolate(start, first.next, second.next));
  const Em::Step last =
      em.step(leap.deviance < second.deviance ? leap.next : second.next, Em::Last::yes);
  Estimate estimate;
  set_result(sums, change, last, estimate);
  return estimate;
}

Estimate estimate_by_em(const Sums& sums, double least_variance, double tolerance, const Job& job) {
  const Matrix change = common_basis(sums, 1);
  const Em em(change_basis(sums, change), least_variance);
  Em::Step best = em.step(em.start());
  Estimate estimate;
  estimate.history = {best.deviance};
  estimate.converged = false;
  for (Index cycle = 0; cycle < kMostCycles && !estimate.converged; ++cycle) {
    job.report("filling gaps", cycle, cycle + 10);
    const Em::Step second = em.step(best.next);
    Em::Step third = em.step(second.next);
    Em::Step leap = em.step(em.step(extrapolate(best.next, second.next, third.next)).next);
    // Differences within rounding decide nothing, so that equal sums always take the same path.
    const double rounding = kDevianceRounding * sums.observations();
    Em::Step& better = leap.deviance < third.deviance + rounding ? leap : third;
    estimate.converged = !(better.deviance < best.deviance - std::max(tolerance, rounding));
    if (better.deviance < best.deviance - rounding) best = std::move(better);
    estimate.history.push_back(best.deviance);
  }
  set_result(sums, change, best, estimate);
  return estimate;
}

}  // namespace mrts
