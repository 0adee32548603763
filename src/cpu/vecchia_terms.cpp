#include "cpu/vecchia_terms.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/vecchia_terms.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "cpu/batch-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

void load_terms(const LocatedTerms& in, Index first, Index count, Batch& batch) {
  batch.load(in.points, in.errors, in.targets.row_block(first, count),
             in.terms.neighbours.view().col_block(first, count));
}

// Writes (h − Σ bⱼhⱼ)/√d to `row`, for the weights b, and returns the conditional variance d.
HWY_NOINLINE double whiten_term(const LocatedTerms& in, const Batch& batch, Index term, Index lane,
                                double* row) {
  const Matrix& columns = in.terms.columns;
  const Index own = in.terms.own[term];
  const double d =
      std::max(batch.variance(lane) + in.errors(own, 0), kRedundantShare * in.kernel.variance);
  const double factor = std::sqrt(in.unit / d);
  for (Index i = 0; i < columns.rows(); i += kWidth)
    hn::StoreU(hn::Mul(splat(factor), hn::LoadU(Doubles(), &columns(i, own))), Doubles(), row + i);
  add_neighbours(
      -factor, [&](Index j) { return batch.weights().lane(j, lane); },
      in.terms.neighbours.view().col_block(term, 1), columns, row);
  return d;
}

// Fills `rows` with the whitened terms from `first` on, and returns their share of log |D|.
double whiten_terms(const LocatedTerms& in, Index first, MutableMatrixView rows) {
  Batch batch(in.kernel, in.points.cols(), in.terms.neighbours.most);
  double log_determinant = 0;
  for (Index done = 0; done < rows.cols(); done += kWidth) {
    const Index count = std::min(kWidth, rows.cols() - done);
    load_terms(in, first + done, count, batch);
    batch.solve();
    for (Index lane = 0; lane < count; ++lane) {
      log_determinant += std::log(
          whiten_term(in, batch, first + done + lane, lane, &rows(0, done + lane)) / in.unit);
    }
  }
  return log_determinant;
}

// Let Σ be the covariance of the neighbours and the target, b the weights, and a = (−b, 1). With
// q = ∂Σ a, the conditional variance d changes by a'q and the weights by C⁻¹q. The likelihood
// changes through those two, since a whitened row is (h − Σ bⱼhⱼ)/√d.
class TermDerivatives {
 public:
  TermDerivatives(const LocatedTerms& in, const CovarianceParameters& parameters,
                  const Sensitivity& sensitivity)
      : in_(in),
        parameters_(parameters),
        size_(in.terms.neighbours.most),
        batch_(in.kernel, in.points.cols(), size_),
        variance_(sensitivity.variance),
        coefficients_(pack(sensitivity.coefficients)),
        by_design_(pack(sensitivity.by_gram)),
        by_residuals_(pack(sensitivity.coefficients.transposed())),
        rows_(in.terms.columns.rows(), kWidth),
        pull_(rows_),
        residuals_(coefficients_.rows(), kWidth),
        pairs_(Batch::pairs(size_ + 1)),
        entries_((2 + 2 * in.kernel.count) * pairs_),
        contrast_(size_ + 1),
        by_weights_(size_),
        scratch_(size_ + 1),
        products_(parameters.size(), Vectors(size_ + 1)),
        scalars_(kScalars + parameters.size()),
        totals_(parameters.size() * (parameters.size() + 2)) {
    scale(coefficients_, -1);
    scale(by_residuals_, -1);
  }

  void add(Index first, Index count) {
    load_terms(in_, first, count, batch_);
    solve();
    pull_on_terms(first, count);
    multiply_contrast();
    accumulate();
  }

  void add_totals(CovarianceDerivatives& total) const {
    const Index p = parameters_.size();
    const auto sum_of = [&](Index i)
                            HWY_ATTR { return hn::GetLane(hn::SumOfLanes(Doubles(), totals_[i])); };
    for (Index k = 0; k < p; ++k) {
      total.gradient(k, 0) += sum_of(p * p + k);
      total.with_scale(k, 0) += replicates() * sum_of(p * p + p + k);
      for (Index l = 0; l < p; ++l)
        total.information(k, l) += replicates() * sum_of(std::max(k, l) * p + std::min(k, l));
    }
  }

 private:
  // For each lane: 1/d, the derivative by log d, and the target's own error. All are zero in a lane
  // without a term. The derivatives of log d follow them.
  enum { kPrecision, kByLogVariance, kOwnError, kScalars };
  // For each pair: its distance, Σ (derivative by log range)/r², and then two entries for each
  // term.
  enum { kDistance, kByStrain, kTerms };

  [[nodiscard]] double replicates() const {
    return static_cast<double>(in_.terms.replicates.size());
  }

  HWY_NOINLINE void solve() {
    const Kernel kernel = in_.kernel;
    batch_.solve([&](Index pair, Vector r) HWY_ATTR {
      Vector total = where_zero(r, kernel.white);
      for (int t = 0; t < kernel.count; ++t) {
        const Vector decayed = decay(kernel.terms[t].rate, r);
        const Vector value = term_value(kernel.terms[t], r, decayed);
        entries_.set((kTerms + 2 * t) * pairs_ + pair, value);
        entries_.set((kTerms + 2 * t + 1) * pairs_ + pair,
                     term_by_range(kernel.terms[t], r, decayed));
        total = hn::Add(total, value);
      }
      entries_.set(kDistance * pairs_ + pair, r);
      return total;
    });
  }

  // The derivatives of the likelihood by the weights and by log d, from half of that by each row.
  HWY_NOINLINE void pull_on_terms(Index first, Index count) {
    const Index design = in_.terms.design_columns;
    const Index values = length(in_.terms.replicates);
    fill(scalars_.lanes(), 0);
    fill(by_weights_.lanes(), 0);
    for (Index lane = 0; lane < count; ++lane)
      scalars_.lane(kPrecision, lane) =
          1 / whiten_term(in_, batch_, first + lane, lane, &rows_(0, lane));

    copy(rows_.row_block(design, values), residuals_.row_block(0, values));
    add_packed_product(coefficients_, rows_.row_block(0, design), residuals_);
    scale(residuals_.row_block(0, values), 1 / variance_);
    std::fill_n(pull_.data(), pull_.size(), 0);
    const MutableMatrixView on_design = pull_.row_block(0, by_design_.rows());
    add_packed_product(by_design_, rows_.row_block(0, design), on_design);
    add_packed_product(by_residuals_, residuals_.row_block(0, values), on_design);
    copy(residuals_.row_block(0, values), pull_.row_block(design, values));

    for (Index lane = 0; lane < count; ++lane) {
      const NeighbourView neighbours = in_.terms.neighbours.view().col_block(first + lane, 1);
      const double factor = -2 * std::sqrt(in_.unit * scalars_.lane(kPrecision, lane));
      for (Index j = 0; j < size_ && neighbours(j, 0) != kNoNeighbour; ++j)
        by_weights_.lane(j, lane) =
            factor * pull_along(lane, &in_.terms.columns(0, neighbours(j, 0)));
      scalars_.lane(kByLogVariance, lane) = replicates() - pull_along(lane, &rows_(0, lane));
      scalars_.lane(kOwnError, lane) = in_.errors(in_.terms.own[first + lane], 0);
    }
  }

  HWY_INLINE double pull_along(Index lane, const double* column) const {
    Vector total = splat(0);
    for (Index i = 0; i < pull_.rows(); i += kWidth)
      total = hn::MulAdd(hn::LoadU(Doubles(), &pull_(i, lane)), hn::LoadU(Doubles(), column + i),
                         total);
    return hn::GetLane(hn::SumOfLanes(Doubles(), total));
  }

  // q = Sa, for the symmetric S with this `diagonal` and `entry(pair, i, j)` below it.
  template <class Entry>
  HWY_INLINE void multiply(double diagonal, const Entry& entry, Vectors& q) const {
    for (Index i = 0; i <= size_; ++i) {
      const Vector at_i = contrast_[i];
      Vector total = hn::Mul(splat(diagonal), at_i);
      for (Index j = 0; j < i; ++j) {
        const Vector value = entry(Batch::pairs(i) + j, i, j);
        total = hn::MulAdd(value, contrast_[j], total);
        q.add_product(j, value, at_i);
      }
      q.set(i, total);
    }
  }

  HWY_NOINLINE void multiply_contrast() {
    for (Index j = 0; j < size_; ++j) contrast_.set(j, hn::Neg(batch_.weights()[j]));
    contrast_.set(size_, splat(1));
    for (Index j = 0; j <= size_; ++j)
      products_[CovarianceParameters::kError].set(j, hn::Mul(batch_.error(j), contrast_[j]));
    if (const double white = in_.kernel.white; white > 0) {
      multiply(
          white,
          [&](Index pair, Index, Index) HWY_ATTR { return where_zero(entries_[pair], white); },
          products_[CovarianceParameters::kWhite]);
    }
    for (Index k = 0; k < 2 * parameters_.terms; ++k) {
      const Index start = (kTerms + k) * pairs_;
      multiply(
          k % 2 == 0 ? in_.kernel.terms[k / 2].value[0] : 0,
          [&](Index pair, Index, Index) HWY_ATTR { return entries_[start + pair]; },
          products_[CovarianceParameters::variance(0) + k]);
    }
    if (!parameters_.strains.empty()) multiply_by_strains();
  }

  // A strain lengthens log r by u'Eu/r², which is to shorten every log range by that.
  HWY_NOINLINE void multiply_by_strains() {
    constexpr double kLeastSquare = 1e-200;  // Keeps 0/0 away where two rows coincide.
    for (Index pair = 0; pair < pairs_; ++pair) {
      Vector by_ranges = splat(0);
      for (Index t = 0; t < parameters_.terms; ++t)
        by_ranges = hn::Sub(by_ranges, entries_[(kTerms + 2 * t + 1) * pairs_ + pair]);
      entries_.set(
          kByStrain * pairs_ + pair,
          hn::Div(by_ranges, hn::MulAdd(entries_[pair], entries_[pair], splat(kLeastSquare))));
    }
    for (Index s = 0; s < length(parameters_.strains); ++s)
      fill(products_[parameters_.strain(s)].lanes(), 0);
    for (Index c = 0; c < in_.points.cols(); ++c) {
      for (Index e = 0; e <= c; ++e) {
        multiply(
            0,
            [&](Index pair, Index i, Index j) HWY_ATTR {
              return entries_[kByStrain * pairs_ + pair] * batch_.offset(i, j, c) *
                     batch_.offset(i, j, e);
            },
            scratch_);
        for (Index s = 0; s < length(parameters_.strains); ++s) {
          const Vector share = splat((e == c ? 1 : 2) * parameters_.strains[s](c, e));
          for (Index j = 0; j <= size_; ++j)
            products_[parameters_.strain(s)].add_product(j, share, scratch_[j]);
        }
      }
    }
  }

  static HWY_INLINE Vector dot(const Vectors& a, const Vectors& b, Index count) {
    Vector total = splat(0);
    for (Index i = 0; i < count; ++i) total = hn::MulAdd(a[i], b[i], total);
    return total;
  }

  HWY_NOINLINE void accumulate() {
    const Index p = parameters_.size();
    const Index first =
        in_.kernel.white > 0 ? CovarianceParameters::kWhite : CovarianceParameters::kError;
    const Vector precision = scalars_[kPrecision];
    batch_.solve_lower(by_weights_);
    for (Index k = first; k < p; ++k) {
      const Vector own = k == CovarianceParameters::kError ? scalars_[kOwnError] : splat(0);
      const Vector of_log_d = (dot(contrast_, products_[k], size_ + 1) + own) * precision;
      scalars_.set(kScalars + k, of_log_d);
      batch_.solve_lower(products_[k]);
      totals_.add_product(p * p + k, scalars_[kByLogVariance], of_log_d);
      totals_.add_product(p * p + k, dot(by_weights_, products_[k], size_), splat(1));
      totals_.add_product(p * p + p + k, of_log_d, splat(1));
      for (Index l = first; l <= k; ++l) {
        totals_.add_product(k * p + l, of_log_d, scalars_[kScalars + l]);
        totals_.add_product(k * p + l, dot(products_[k], products_[l], size_),
                            precision + precision);
      }
    }
  }

  const LocatedTerms& in_;
  const CovarianceParameters& parameters_;
  Index size_;
  Batch batch_;
  // The sensitivity, packed: v, −C', the matrix by the Gram matrix, and −C.
  double variance_;
  Matrix coefficients_;
  Matrix by_design_;
  Matrix by_residuals_;
  // A column for each lane.
  Matrix rows_;
  Matrix pull_;
  Matrix residuals_;
  Index pairs_;
  Vectors entries_;
  Vectors contrast_;  // a.
  Vectors by_weights_;
  Vectors scratch_;
  std::vector<Vectors> products_;  // q for each parameter, and then L⁻¹q.
  Vectors scalars_;
  Vectors totals_;  // The information, the gradient, and the information with the scale.
};

void differentiate_terms(const LocatedTerms& in, const CovarianceParameters& parameters,
                         const Sensitivity& sensitivity, Index first, Index count,
                         CovarianceDerivatives& total) {
  TermDerivatives derivatives(in, parameters, sensitivity);
  for (Index done = 0; done < count; done += kWidth)
    derivatives.add(first + done, std::min(kWidth, count - done));
  derivatives.add_totals(total);
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(whiten_terms);
HWY_EXPORT(differentiate_terms);

namespace {

// Calls add(first, count, total) for each thread's share of `terms`, and adds the totals in order.
template <class Total, class Add>
Total add_shares(Index terms, const Total& zero, const Add& add) {
  constexpr Index kLeastShare = 32;  // Fewer terms take less time than waking a thread.
  const Index share = std::max(round_up(ceil_div(terms, thread_count()), kLanes), kLeastShare);
  std::vector<Total> parts(std::max<Index>(1, ceil_div(terms, share)), zero);
  parallel_pieces(terms, share,
                  [&](Index first, Index count) { add(first, count, parts[first / share]); });
  for (std::size_t i = 1; i < parts.size(); ++i) parts.front().add(parts[i]);
  return std::move(parts.front());
}

}  // namespace

LocatedTerms::LocatedTerms(const VecchiaTerms& some, const Covariance& covariance, double variance)
    : terms(some),
      kernel(covariance.kernel()),
      points(covariance.stretch(some.points)),
      targets(select_rows(points, some.own)),
      errors(some.relative_variances),
      unit(variance) {
  scale(errors, covariance.error);
}

GroupSums VecchiaTerms::sums(const Covariance& covariance, double variance) const {
  constexpr Index kRowsAtOnce = 512;  // They stay in the L2 cache until they are summed.
  const LocatedTerms located(*this, covariance, variance);
  const auto add = [&](Index start, Index share, GroupSums& total) {
    Matrix rows(columns.rows(), std::min(share, kRowsAtOnce));
    for_each_piece(share, kRowsAtOnce, [&](Index first, Index count) {
      total.log_determinant +=
          HWY_DYNAMIC_DISPATCH(whiten_terms)(located, start + first, rows.col_block(0, count));
      total.add_rows(rows.block(0, 0, design_columns, count).transposed(),
                     rows.block(design_columns, 0, length(replicates), count).transposed());
    });
  };
  return add_shares(size(), GroupSums(replicates, design_columns), add);
}

CovarianceDerivatives VecchiaTerms::derivatives(const Covariance& covariance, double variance,
                                                const CovarianceParameters& parameters,
                                                const Sensitivity& sensitivity) const {
  const LocatedTerms located(*this, covariance, variance);
  const auto add = [&](Index first, Index count, CovarianceDerivatives& total) {
    HWY_DYNAMIC_DISPATCH(differentiate_terms)
    (located, parameters, sensitivity, first, count, total);
  };
  return add_shares(size(), CovarianceDerivatives(parameters.size()), add);
}

}  // namespace mrts
#endif
