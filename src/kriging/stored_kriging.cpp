#include "kriging/stored_kriging.hpp"

#include <cmath>

#include "kriging/exact_weights.hpp"
#include "kriging/predictor.hpp"
#include "kriging/shortfall.hpp"
#include "kriging/sum_order.hpp"

namespace mrts {
namespace {

// The share of any pattern in the values that the polynomial may leave to the neighbours.
constexpr double kLeftOver = 0.01;
constexpr double kTolerableLeftOver = 0.1;
constexpr Index kHighestDegree = 60;
// Of a range or an extent: the half-width of a central difference.
constexpr double kStep = 1e-5;
constexpr double kLeastStep = 1e-12;  // Of a coordinate, which rounding must not swallow.

KrigedGroup held_group(const VecchiaOrder& order) {
  return {order.group().held(*order.share()), {}, {}, {}, order.share()};
}

// The width of the middle half of all ranks' own sites along an axis.
double bulk_of(const KrigedGroup& group, Index axis) {
  std::vector<double> along;
  for (const Index row : group.share->own(group.data.rows()))
    along.push_back(group.data.sites(row, axis));
  const Team& team = group.share->team();
  const double low = team.quantile(along, 0.25);
  return team.quantile(along, 0.75) - low;
}

}  // namespace

StoredKriging::StoredKriging(const Process& process, const VecchiaOrder& order,
                             const Partition& partition, MatrixView targets, MatrixView covariates,
                             const Job& job)
    : process_(process),
      team_(partition.team()),
      group_(held_group(order)),
      locator_(process.covariance, group_.data.sites),
      sites_(process.covariance, locator_(group_.data.sites),
             group_.data.errors(process.covariance.error), *group_.share, false),
      equations_(process, order, group_, sites_.points(), sites_.are_one_neighbourhood(), job),
      targets_(targets),
      located_(locator_(targets)),
      values_(bundle(group_.data.rows())),
      means_(bundle(targets.rows())),
      coefficients_(bundle(equations_.combinations().cols())),
      further_(coefficients_) {
  const Matrix columns = flat_columns(process.effects, targets, covariates);
  effects_ =
      StoredColumns(EffectFields(process.effects.basis, {equations_.combinations()}, targets, job)
                        .at(targets, columns));
  const bool is_exact = !process.covariance.terms.empty() && !sites_.are_one_neighbourhood() &&
                        needs_exact_weights(process.covariance, group_, partition);
  if (is_exact) choose_form(job);
  Matrix left;
  weights_ = cell_weights(job).of_values(left);
  variances_ = find_variances(columns, is_exact && (has_sums() || shortfall_ == 0), job);
}

Covariance StoredKriging::metric(const Covariance& covariance) {
  Covariance result = covariance.for_ordering();
  result.neighbours *= 2 * ShortfallProbes::kMostEnlargement;
  return result;
}

std::vector<Index> StoredKriging::places() const {
  const Share& share = *group_.share;
  std::vector<Index> result(equations_.own());
  for (const Index held : share.own(group_.data.rows()))
    result[share.rows()[held]] = equations_.places()[held];
  return result;
}

CellWeights StoredKriging::cell_weights(const Job& job) const {
  return {process_.covariance, sites_, equations_.places(), located_, job, enlargement_};
}

// The cheapest that will do: the usual neighbours, more of them, or the polynomial.
void StoredKriging::choose_form(const Job& job) {
  ShortfallProbes probes(cell_weights(job), targets_, effects_, equations_, team_);
  const MeanShortfall usual = probes.with(1);
  MeanShortfall best = usual;
  while (best.of_neighbours > MeanShortfall::kTrifle &&
         enlargement_ < ShortfallProbes::kMostEnlargement)
    best = probes.with(enlargement_ *= 2);
  if (best.is_trifling()) return;

  const std::optional<Index> order =
      equations_.choose_sums(group_, sites_.points(), probes.typical_sd());
  if (!order && places_of(process_.covariance.kernel(), group_) > kMostForPairs) {
    // A prediction has nothing better than its usual neighbours either.
    enlargement_ = 1;
    shortfall_ = usual.rms();
    return;
  }
  if (!order || !prepare_polynomial(*order)) {
    equations_.drop_sums();
    shortfall_ = best.rms();
    return;
  }
  if (const double left = spectrum_.left_after(steps_);
      left > kLeftOver && left * usual.rms() > std::sqrt(MeanShortfall::kTrifle))
    shortfall_ = left * usual.rms();
  if (best.of_neighbours <= MeanShortfall::kTrifle) {
    fold_polynomial_into_effects();
  } else {
    enlargement_ = 1;
  }
}

bool StoredKriging::prepare_polynomial(Index order) {
  const std::optional<Chebyshev> spectrum =
      equations_.prepare_exact(group_, sites_.points(), order);
  if (!spectrum || spectrum->left_after(kHighestDegree) > kTolerableLeftOver) return false;
  spectrum_ = *spectrum;
  while (steps_ < kHighestDegree && spectrum_.left_after(steps_) > kLeftOver) ++steps_;
  sums_.emplace(process_.covariance.kernel(), order, equations_.tree(),
                StoredSums::tree_of(located_, order), located_, team_);
  for (Matrix* each : {&solution_, &direction_, &change_, &exact_weights_}) *each = values_;
  return true;
}

// Exact kriging has the coefficients A'T⁻¹z. So A + p(T')(A − T'A) takes the place of A, once and
// for all, and no product needs a sum.
void StoredKriging::fold_polynomial_into_effects() {
  Matrix exact(equations_.own(), coefficients_.cols());
  Matrix& rough = exact_weights_;
  for_each_piece(exact.cols(), kLanes, [&](Index first, Index count) {
    HostAlgebra host(count);
    equations_.write_columns(Way::transposed, first, count, rough);
    equations_.multiply(host, Way::transposed, rough, values_);
    combine(1, rough, -1, values_);
    iterate(host, Way::transposed);
    combine(1, rough, 1, solution_);
    unpack(solution_, exact.col_block(first, count));
  });
  equations_.replace_weighted(exact);
  equations_.drop_sums();
  sums_.reset();
  for (Matrix* each : {&solution_, &direction_, &change_, &exact_weights_}) *each = {};
}

Matrix StoredKriging::find_variances(MatrixView columns, bool pools, const Job& job) const {
  const Matrix& combinations = equations_.combinations();
  const Matrix& estimation_error = process_.effects.estimation_error;
  auto group = std::make_shared<KrigedGroup>(group_);
  group->coefficients = Matrix(combinations.rows(), 1);
  group->error_factor =
      side_by_side(combinations, Matrix(combinations.rows(), estimation_error.cols()));
  copy(estimation_error,
       group->error_factor.block(columns.cols(), combinations.cols(), estimation_error.rows(),
                                 estimation_error.cols()));
  SharedKriging kriging;
  if (process_.covariance.has_field())
    kriging = std::make_shared<GroupKriging>(process_.covariance, *group, targets_, pools);
  const Matrix moments =
      Predictor(process_, {group}, targets_, job, {kriging}).moments(0, targets_, columns);
  return Matrix(moments.col_block(1, 1));
}

// Leaves what the solution does not explain of the values in their place.
void StoredKriging::iterate(BundleAlgebra& algebra, Way way) {
  spectrum_.solve(
      [&](MatrixView x, MutableMatrixView y) { equations_.multiply(algebra, way, x, y); },
      [&](double a, MatrixView x, double b, MutableMatrixView y) { algebra.combine(a, x, b, y); },
      steps_, values_, solution_, direction_, change_);
}

void StoredKriging::solve(BundleAlgebra& algebra) {
  if (sums_) iterate(algebra, Way::forward);
  equations_.project(algebra, Way::forward, values_, coefficients_);
  equations_.expand(algebra, Way::forward, -1, coefficients_, values_);
  equations_.share(Way::forward, values_);
  if (sums_) {
    equations_.precondition(algebra, solution_, exact_weights_);
    equations_.project(algebra, Way::forward, solution_, further_);
    algebra.combine(1, further_, 1, coefficients_);
  }
}

void StoredKriging::find_means(BundleAlgebra& algebra) {
  algebra.clear(means_);
  algebra.expand(effects_, 1, coefficients_, means_);
  algebra.add_sparse(weights_, Way::forward, values_, means_);
  if (sums_) algebra.add_sums(*sums_, Way::forward, exact_weights_, means_, {});
}

// The forward product is (kP + hA')p(T) + L(I − Tp(T)). With b = L'y, its transpose gives
// b + p(T')(Pk'y + Ah'y − T'b).
void StoredKriging::multiply_transposed(BundleAlgebra& algebra) {
  algebra.project(effects_, means_, coefficients_);
  team_.reduce(coefficients_.data(), coefficients_.size(), Reduction::sum);
  algebra.clear(values_);
  algebra.add_sparse(weights_, Way::transposed, means_, values_);
  equations_.share(Way::transposed, values_);
  equations_.project(algebra, Way::transposed, values_, further_);
  algebra.combine(1, coefficients_, -1, further_);
  equations_.expand(algebra, Way::transposed, 1, further_, values_);
  if (!sums_) return;
  Matrix& b = exact_weights_;
  algebra.combine(1, values_, 0, b);
  algebra.clear(direction_);
  algebra.add_sums(*sums_, Way::transposed, means_, direction_, {});
  equations_.precondition(algebra, direction_, values_);
  equations_.expand(algebra, Way::transposed, 1, coefficients_, values_);
  equations_.multiply(algebra, Way::transposed, b, change_);
  algebra.combine(-1, change_, 1, values_);
  iterate(algebra, Way::transposed);
  algebra.combine(1, b, 0, values_);
  algebra.combine(1, solution_, 1, values_);
}

bool StoredKriging::was_finite() const {
  return std::isfinite(max_abs(coefficients_));
}

void StoredKriging::prepare_slopes(const Job& job) {
  slopes_of_effects_.clear();
  const Kernel kernel = process_.covariance.kernel();
  step_ = kStep;
  for (int t = 0; t < kernel.count; ++t) step_ = std::min(step_, kStep / kernel.terms[t].rate);
  slopes_of_weights_ = cell_weights(job).of_slopes(step_);
  slopes_.assign(located_.cols(), means_);

  const EffectFields effects(process_.effects.basis, {equations_.combinations()}, targets_, job);
  // Their constant has no slope.
  const Matrix flat(targets_.rows(), group_.data.covariates.cols());
  std::vector<StoredColumns> of_effects;
  directions_.clear();
  for (Index c = 0; c < targets_.cols(); ++c) {
    const double extent = bulk_of(group_, c);
    const double step = kStep * (extent > 0 ? extent : process_.covariance.unit());
    Matrix ahead = targets_;
    Matrix behind = targets_;
    Matrix factors(targets_.rows(), 1);
    for (Index i = 0; i < targets_.rows(); ++i) {
      const double own = std::max(step, kLeastStep * std::abs(targets_(i, c)));
      factors(i, 0) = 1 / ((ahead(i, c) += own) - (behind(i, c) -= own));
    }
    const auto difference = [&](Matrix high, const Matrix& low) {
      add_scaled(-1, low, high);
      scale_rows(high, factors);
      return high;
    };
    of_effects.emplace_back(difference(effects.at(ahead, flat), effects.at(behind, flat)));
    directions_.push_back(difference(locator_(ahead), locator_(behind)));
  }
  slopes_of_effects_ = std::move(of_effects);
}

// The first coordinate finds the slopes of ξ along the located axes, for all of them.
void StoredKriging::find_slopes(BundleAlgebra& algebra, Index axis) {
  for (Index along = 0; axis == 0 && along < length(slopes_); ++along) {
    Matrix& slopes = slopes_[along];
    algebra.clear(slopes);
    for (double side = -1; sums_ && side <= 1; side += 2) {
      Point shift{};
      shift[along] = side * step_;
      algebra.clear(means_);
      algebra.add_sums(*sums_, Way::forward, exact_weights_, means_, shift);
      algebra.combine(side / (2 * step_), means_, 1, slopes);
    }
    algebra.add_sparse(slopes_of_weights_[along], Way::forward, values_, slopes);
  }
  algebra.clear(means_);
  algebra.expand(slopes_of_effects_[axis], 1, coefficients_, means_);
  BundleAlgebra::Bundles slopes;
  std::copy(slopes_.begin(), slopes_.end(), slopes.begin());
  algebra.add_weighted(directions_[axis], slopes, means_);
}

}  // namespace mrts
