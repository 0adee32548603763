#include "effects/effects.hpp"

#include <algorithm>
#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "effects/patterns.hpp"

namespace mrts {

Matrix Effects::columns(MatrixView covariates, Index rows) const {
  Matrix centred(rows, centre.covariates.cols());
  for_each_entry(centred, [&](Index i, Index j) {
    centred(i, j) = covariates(i, j) - centre.covariates(0, j);
  });
  return centred;
}

Matrix Effects::typical_factor() const {
  Matrix typical = factor;
  for (Index j = 0; j < length(level_sds); ++j) typical(j, j) = level_sds[j];
  return typical;
}

GivenBeta Effects::given_beta(double variance) const {
  GivenBeta given{beta, beta_error};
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
  if (effects.has_flat_level) record.set("has_flat_level", Index{1});
  return record;
}

Process Process::from_record(const Record& record) {
  constexpr Index kAny = Record::kAny;
  const Basis basis = basis_from_record(record.child("basis"));
  const Matrix& centres = record.matrix("covariate_centres", 1, kAny);
  Effects effects{basis,
                  record.matrix("covariance_factor", basis.size(), kAny),
                  record.matrix("estimation_error", basis.size(), kAny),
                  record.flag("counts_beta_error"),
                  {record.number("centre"), centres},
                  record.matrix("beta", centres.cols(), 1),
                  record.matrix("beta_error", centres.cols(), kAny),
                  to_vector(record.matrix("level_sds", kAny, 1))};
  if (length(effects.level_sds) > std::min(basis.size(), effects.factor.cols()))
    Record::reject("level_sds");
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
