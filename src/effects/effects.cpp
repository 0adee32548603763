#include "effects/effects.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"
#include "linalg/cholesky.hpp"

namespace mrts {

Matrix Effects::columns(MatrixView points, MatrixView covariates) const {
  Matrix centred(points.rows(), centre.covariates.cols());
  for_each_entry(centred, [&](Index i, Index j) {
    centred(i, j) = covariates(i, j) - centre.covariates(0, j);
  });
  return design.columns(points, std::move(centred));
}

Effects Effects::at_other_times(const std::vector<double>& times) const {
  const Index lasting = lasting_width();
  if (lasting == width()) return *this;
  // Of very many, the latest have centres, and the waves serve for the others.
  const Index count = std::min(length(times), policy::kMostOwnTimes);
  Effects moved = *this;
  moved.prior.precisions.resize(lasting);
  Index first = lasting;
  for (Block& block : moved.design.blocks) {
    if (!block.is_of_each_time()) continue;
    const double precision = prior.precisions[first];
    first += block.width();
    if (count > 0)
      block.centre_at(Matrix(MatrixView(times).row_block(length(times) - count, count)), count);
    moved.prior.precisions.insert(moved.prior.precisions.end(), block.width(), precision);
  }
  const Index own = moved.width() - lasting;
  moved.design.means =
      side_by_side(design.means.col_block(0, lasting - covariates()), Matrix(1, own));
  const GivenBeta given = given_beta(1);
  const Index errors = given.error_factor.cols();
  moved.beta = stacked({given.value, Matrix(own, 1)});
  moved.beta_error = Matrix(lasting + own, errors + own);
  copy(given.error_factor, moved.beta_error.block(0, 0, lasting, errors));
  for (Index j = 0; j < own; ++j)
    moved.beta_error(lasting + j, errors + j) = 1 / std::sqrt(moved.prior.precisions[lasting + j]);
  return moved;
}

Matrix Effects::typical_factor() const {
  Matrix typical = factor;
  for (Index j = 0; j < length(level_sds); ++j) typical(j, j) = level_sds[j];
  return typical;
}

GivenBeta Effects::given_beta(double variance) const {
  GivenBeta given{beta, beta_error};
  if (const Index lasting = lasting_width(); lasting < width())
    given = {Matrix(beta.row_block(0, lasting)), narrowed(beta_error.row_block(0, lasting))};
  if (variance > 0) scale(given.error_factor, 1 / std::sqrt(variance));
  return given;
}

Matrix Process::kriging_factor() const {
  constexpr double kFlatSds = 1e6;
  Matrix factor = effects.factor;
  if (effects.has_flat_level) factor(0, 0) = kFlatSds * std::sqrt(covariance.variance());
  return factor;
}

Record Process::to_record() const {
  const Index k = effects.basis.size();
  Record record;
  record.set("basis", effects.basis.impl().to_record())
      .set("covariance_factor", effects.factor)
      .set("estimation_error",
           effects.estimation_error.empty() ? Matrix(k, 0) : effects.estimation_error)
      .set("counts_beta_error", Index{effects.counts_beta_error})
      .set("centre", effects.centre.value)
      .set("covariate_centres", effects.centre.covariates)
      .set("beta", effects.beta)
      .set("beta_error", effects.beta_error)
      .set("level_sds", Matrix(effects.level_sds))
      .set("covariance", covariance.to_record())
      .set("merges_copies", Index{merges_copies});
  if (!effects.design.is_linear()) record.set("design", effects.design.to_record());
  if (!effects.prior.is_flat()) {
    record.set("precisions", Matrix(effects.prior.precisions))
        .set("slope_variances", Matrix(effects.prior.slope_variances));
  }
  if (effects.has_flat_level) record.set("has_flat_level", Index{1});
  return record;
}

Process Process::from_record(const Record& record) {
  constexpr Index kAny = Record::kAny;
  const Basis basis = basis_from_record(record.child("basis"));
  const Matrix& centres = record.matrix("covariate_centres", 1, kAny);
  Design design{basis.dimension(), basis.is_spherical()};
  if (record.has("design"))
    design = Design::from_record(record.child("design"), basis.dimension(), basis.is_spherical(),
                                 centres.cols());
  const Index p = centres.cols() + design.width();
  Effects effects{basis,
                  record.matrix("covariance_factor", basis.size(), kAny),
                  record.matrix("estimation_error", basis.size(), kAny),
                  record.flag("counts_beta_error"),
                  {record.number("centre"), centres},
                  record.matrix("beta", p, 1),
                  record.matrix("beta_error", p, kAny),
                  to_vector(record.matrix("level_sds", kAny, 1))};
  if (length(effects.level_sds) > std::min(basis.size(), effects.factor.cols()))
    Record::reject("level_sds");
  effects.design = std::move(design);
  if (record.has("precisions") || !effects.design.is_linear()) {
    CoefficientPrior& prior = effects.prior;
    const auto read = [&](const char* key) {
      return to_vector(record.matrix_within(key, kAny, 1, 0, kInfinity));
    };
    prior = {read("precisions"), read("slope_variances")};
    const bool has_all =
        effects.design.is_linear()
            ? prior.precisions.empty()
            : length(prior.precisions) == p && std::count(prior.precisions.begin() + centres.cols(),
                                                          prior.precisions.end(), 0.0) == 0;
    if (!has_all || length(prior.slope_variances) > centres.cols()) Record::reject("precisions");
  }
  effects.has_flat_level = record.has("has_flat_level");
  if (effects.has_flat_level && effects.factor.empty()) Record::reject("has_flat_level");
  return {
      std::move(effects),
      Covariance::from_record(record.child("covariance"), basis.dimension(), basis.is_spherical()),
      record.flag("merges_copies")};
}

LevelMoments::LevelMoments(const Process& process, Structure structure)
    : functions_(process.effects.basis.size()),
      share_(structure == Structure::shrunk ? 1 - policy::kUnstructuredShare : 1),
      squares_(structure == Structure::unstructured
                   ? 0
                   : flat_functions(process.effects.basis, process.covariance)),
      errors_(squares_) {}

void LevelMoments::add(MatrixView coefficients, MatrixView error_factor) {
  const auto count = static_cast<double>(coefficients.cols());
  const Index first = coefficients.rows() - functions_;
  replicates_ += count;
  for (Index j = 0; j < length(squares_); ++j) {
    squares_[j] += squared_norm(coefficients.row_block(first + j, 1));
    errors_[j] += count * squared_norm(error_factor.row_block(first + j, 1));
  }
}

// A fitted weight varies by its own variance and by that of its error. Centring on the average of
// T replicates takes a T-th off their squares, and adds as much to the error of a new one.
std::vector<double> LevelMoments::sds(bool is_centred) const {
  std::vector<double> result(squares_.size());
  for (Index j = 0; j < length(result) && replicates_ > 0; ++j) {
    const double factor =
        is_centred && j == 0 && replicates_ > 1 ? (replicates_ + 1) / (replicates_ - 1) : 1;
    result[j] = std::sqrt(share_ * std::max(0.0, factor * squares_[j] - errors_[j]) / replicates_);
  }
  return result;
}

}  // namespace mrts
