#include "cpu/conditional_derivatives.hpp"

#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/conditional_derivatives.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/batch-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// Let Σ be the covariance of the neighbours and the target, b the weights, and a = (−b, 1). With
// q = ∂Σ a, the conditional variance changes by a'q and the weights by C⁻¹q.
class BatchDerivatives {
 public:
  BatchDerivatives(const Covariance& covariance, const CovarianceParameters& parameters, Index most)
      : covariance_(covariance),
        parameters_(parameters),
        contrast_(most + 1),
        products_(parameters.size(), Vectors(most + 1)),
        scalars_(parameters.size() * parameters.size()) {}

  // Writes the batch's `count` targets to the result, from `first` on.
  void differentiate(Batch& batch, Index first, Index count, ConditionalDerivatives& result) {
    const Index size = batch.size();
    const Index p = parameters_.size();
    for (Index j = 0; j < size; ++j) contrast_.set(j, hn::Neg(batch.weights()[j]));
    contrast_.set(size, splat(1));
    for (Vectors& q : products_) fill(q.lanes(), 0);
    for (Index i = 0; i <= size; ++i) {
      add_diagonal(batch, i);
      for (Index j = 0; j < i; ++j) add_pair(batch, i, j);
    }

    for (Index k = 0; k < p; ++k) {
      scalars_.set(0, dot(contrast_, products_[k], size + 1));
      scalars_.extract(1, result.derivatives[k].variances.row_block(first, count).transposed());
      batch.solve_lower(products_[k]);
    }
    for (Index k = 0; k < p; ++k) {
      for (Index l = 0; l <= k; ++l) {
        scalars_.set(k * p + l, dot(products_[k], products_[l], size));
        scalars_.set(l * p + k, scalars_[k * p + l]);
      }
    }
    scalars_.extract(p * p, result.mean_covariances.col_block(first, count));
    for (Index k = 0; k < p; ++k) {
      batch.solve_upper(products_[k]);
      products_[k].extract(size, result.derivatives[k].weights.col_block(first, count));
    }
  }

 private:
  static HWY_INLINE Vector dot(const Vectors& a, const Vectors& b, Index count) {
    Vector total = splat(0);
    for (Index i = 0; i < count; ++i) total = hn::MulAdd(a[i], b[i], total);
    return total;
  }

  HWY_INLINE void add_diagonal(const Batch& batch, Index i) {
    products_[CovarianceParameters::kWhite].add_product(i, splat(covariance_.white), contrast_[i]);
    if (i < batch.size())
      products_[CovarianceParameters::kError].add_product(i, batch.error(i), contrast_[i]);
    for (Index t = 0; t < parameters_.terms; ++t) {
      products_[CovarianceParameters::variance(t)].add_product(
          i, splat(covariance_.terms[t].variance), contrast_[i]);
    }
  }

  HWY_INLINE void add_pair(const Batch& batch, Index i, Index j) {
    const Vector at_i = contrast_[i];
    const Vector at_j = contrast_[j];
    const Vector present = batch.present(i, j);
    const auto add = [&](Index parameter, Vector entry) HWY_ATTR {
      products_[parameter].add_product(i, entry, at_j);
      products_[parameter].add_product(j, entry, at_i);
    };
    const Vector r2 = batch.squared_distance(i, j);
    const Vector r = hn::Sqrt(r2);
    const auto coincide = hn::Eq(r2, splat(0));
    if (covariance_.white > 0)
      add(CovarianceParameters::kWhite,
          hn::IfThenElseZero(coincide, hn::Mul(present, splat(covariance_.white))));

    Vector by_ranges = splat(0);
    for (Index t = 0; t < parameters_.terms; ++t) {
      const MaternForm& form = batch.forms()[t];
      const Vector factor = hn::Mul(present, decay(form.rate, r));
      const Vector by_range = hn::Mul(hn::Mul(r, quadratic(form.decline, r)), factor);
      add(CovarianceParameters::variance(t), hn::Mul(quadratic(form.coefficients, r), factor));
      add(CovarianceParameters::range(t), by_range);
      by_ranges = hn::Add(by_ranges, by_range);
    }
    if (parameters_.strains.empty()) return;

    // A strain lengthens log r by u'Eu/r², which is to shorten every log range by that.
    const Vector by_strain = hn::IfThenZeroElse(coincide, hn::Div(hn::Neg(by_ranges), r2));
    for (Index s = 0; s < length(parameters_.strains); ++s) {
      const Matrix& strain = parameters_.strains[s];
      Vector form = splat(0);
      for (Index c = 0; c < strain.cols(); ++c) {
        Vector row = splat(0);
        for (Index e = 0; e < strain.rows(); ++e)
          row = hn::MulAdd(splat(strain(e, c)), batch.offset(i, j, e), row);
        form = hn::MulAdd(row, batch.offset(i, j, c), form);
      }
      add(parameters_.strain(s), hn::Mul(by_strain, form));
    }
  }

  const Covariance& covariance_;
  const CovarianceParameters& parameters_;
  Vectors contrast_;               // a.
  std::vector<Vectors> products_;  // q for each parameter, then L⁻¹q, then C⁻¹q.
  Vectors scalars_;
};

void differentiate_batches(const Covariance& covariance, const CovarianceParameters& parameters,
                           MatrixView points, MatrixView errors, MatrixView targets,
                           NeighbourView neighbours, ConditionalDerivatives& result) {
  Batch batch(covariance, neighbours.rows());
  BatchDerivatives derivatives(covariance, parameters, neighbours.rows());
  for (Index first = 0; first < targets.rows(); first += kWidth) {
    const Index count = std::min(kWidth, targets.rows() - first);
    batch.solve(points, errors, targets.row_block(first, count),
                neighbours.col_block(first, count));
    batch.extract(first, count, result.values);
    derivatives.differentiate(batch, first, count, result);
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(differentiate_batches);

ConditionalDerivatives differentiate_conditionals(const Covariance& covariance,
                                                  const CovarianceParameters& parameters,
                                                  MatrixView points, MatrixView errors,
                                                  MatrixView targets, NeighbourView neighbours) {
  const Conditionals zeros{Matrix(neighbours.rows(), targets.rows()), Matrix(targets.rows(), 1)};
  ConditionalDerivatives result{zeros, std::vector<Conditionals>(parameters.size(), zeros),
                                Matrix(parameters.size() * parameters.size(), targets.rows())};
  HWY_DYNAMIC_DISPATCH(differentiate_batches)
  (covariance, parameters, points, errors, targets, neighbours, result);
  return result;
}

}  // namespace mrts
#endif
