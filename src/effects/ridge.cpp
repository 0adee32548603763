#include "effects/ridge.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

class RatioObjective final : public SmoothObjective {
 public:
  RatioObjective(const RidgeSums& sums, const std::vector<Index>& sets)
      : sums_(sums), sets_(sets) {}

  double value(const std::vector<double>& point) override { return at(point).deviance(); }
  Derivatives derivatives() override { return last_.value().derivatives(); }
  const Ridge& at(const std::vector<double>& point) {
    return last_ && last_->ratios() == point ? *last_ : last_.emplace(sums_, sets_, point);
  }

 private:
  const RidgeSums& sums_;
  const std::vector<Index>& sets_;
  std::optional<Ridge> last_;
};

}  // namespace

RidgeSums RidgeSums::select(const std::vector<Index>& columns) const {
  return {select_cols(select_rows(gram, columns), columns), select_rows(cross, columns), squares,
          freedom, knows_variance};
}

Ridge::Ridge(const RidgeSums& sums, std::vector<Index> sets, std::vector<double> ratios)
    : sets_(std::move(sets)), ratios_(std::move(ratios)) {
  Matrix information = sums.gram;
  double freedom = sums.freedom;
  for (Index j = 0; j < length(sets_); ++j) {
    if (sets_[j] != kFlat) information(j, j) += std::exp(-ratios_[sets_[j]]);
  }
  const Cholesky root(information, kDependentShare);
  deviance_ = root.log_determinant();
  for (const Index j : root.kept()) {
    if (sets_[j] == kFlat) --freedom;
    deviance_ += sets_[j] == kFlat ? 0 : ratios_[sets_[j]];
  }
  coefficients_ = root.solve(sums.cross);
  covariance_ = gram(root.whiten(identity(information.rows())));
  const double left =
      std::max(sums.squares - dot(coefficients_, sums.cross), kExactFitShare * sums.squares);
  freedom = std::max(freedom, 1.0);
  if (!sums.knows_variance) variance_ = left / freedom;
  deviance_ += freedom * std::log(variance_) + left / variance_;
}

Derivatives Ridge::derivatives() const {
  const Index count = length(ratios_);
  Derivatives result{Matrix(count, 1), Matrix(count, count)};
  std::vector<double> roots(sets_.size());  // Of the prior precisions.
  for (Index j = 0; j < length(sets_); ++j)
    roots[j] = sets_[j] == kFlat ? 0 : std::exp(-ratios_[sets_[j]] / 2);
  for_each_entry(covariance_, [&](Index i, Index j) {
    if (sets_[i] == kFlat || sets_[j] == kFlat || covariance_(j, j) == 0) return;
    // What the data have taken off the covariance, in units of the prior.
    const double learned = (i == j ? 1 : 0) - roots[i] * roots[j] * covariance_(i, j);
    result.curvature(sets_[i], sets_[j]) += learned * learned;
    if (i == j)
      result.gradient(sets_[j], 0) +=
          learned - std::pow(roots[j] * coefficients_(j, 0), 2) / variance_;
  });
  // Towards a variance of zero the likelihood is exponential in its logarithm, with a curvature
  // equal to its slope, which Fisher's information leaves out.
  for (Index b = 0; b < count; ++b)
    result.curvature(b, b) += std::min(std::abs(result.gradient(b, 0)), 1.0) + kEpsilon;
  return result;
}

std::vector<Index> Ridge::columns_of(Index set) const {
  return indices_where(length(sets_), [&](Index j) { return sets_[j] == set; });
}

// Savage and Dickey's ratio of the posterior to the prior at zero.
double Ridge::gain(Index set) const {
  const std::vector<Index> own = columns_of(set);
  const Cholesky root(select_cols(select_rows(covariance_, own), own), kDependentShare);
  return squared_norm(root.whiten(select_rows(coefficients_, own))) / variance_ +
         root.log_determinant() - static_cast<double>(root.rank()) * ratios_[set];
}

double Ridge::freedom(Index set) const {
  double total = 0;
  for (const Index j : columns_of(set))
    total += covariance_(j, j) > 0 ? 1 - covariance_(j, j) * std::exp(-ratios_[set]) : 0;
  return total;
}

Variable free_ratio(double ratio) {
  constexpr double kWidest = 30;
  return {ratio, ratio - kWidest, ratio + kWidest};
}

Ridge best_ridge(const RidgeSums& sums, const std::vector<Index>& sets,
                 const std::vector<Variable>& start) {
  RatioObjective objective(sums, sets);
  if (start.empty()) return objective.at({});
  return objective.at(minimise_by_newton(objective, start, policy::kNegligibleGain / 2).point);
}

}  // namespace mrts
