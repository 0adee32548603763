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

void load_terms(const LocatedTerms& in, Index first, Index count, const Conditional& batch) {
  load(in.points, in.errors, in.targets.row_block(first, count),
       in.terms.neighbours.view().col_block(first, count), batch);
  // The neighbours' columns lie far apart, and can arrive while the weights are found.
  const Matrix& columns = in.terms.columns;
  const NeighbourView neighbours = in.terms.neighbours.view().col_block(first, count);
  for (Index lane = 0; lane < count; ++lane) {
    for (Index j = 0; j < neighbours.rows() && neighbours(j, lane) != kNoNeighbour; ++j) {
      for (Index i = 0; i < columns.rows(); i += kLanes)
        __builtin_prefetch(&columns(i, neighbours(j, lane)), 0, 2);
    }
  }
}

// Writes (h − Σ bⱼhⱼ)/√d to `row`, for the weights b, and returns the conditional variance d.
HWY_NOINLINE double whiten_term(const LocatedTerms& in, const Conditional& batch, Index term,
                                Index lane, double* row) {
  const Matrix& columns = in.terms.columns;
  const Index own = in.terms.own[term];
  const double d = std::max(batch.variance().lane(0, lane) + in.errors(own, 0),
                            kRedundantShare * in.kernel.variance);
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
  Matrix scratch(kWidth, Conditional::slots(in.points.cols(), in.terms.neighbours.most));
  const Conditional batch({scratch.data()}, in.points.cols(), in.terms.neighbours.most);
  const Kernel kernel = in.kernel;  // No store can change a copy.
  double log_determinant = 0;
  for (Index done = 0; done < rows.cols(); done += kWidth) {
    const Index count = std::min(kWidth, rows.cols() - done);
    load_terms(in, first + done, count, batch);
    batch.solve(kernel);
    for (Index lane = 0; lane < count; ++lane) {
      log_determinant += std::log(
          whiten_term(in, batch, first + done + lane, lane, &rows(0, done + lane)) / in.unit);
    }
  }
  return log_determinant;
}

// The derivatives of terms, a vector of them at a time.
class Differentiator {
 public:
  Differentiator(const LocatedTerms& in, const CovarianceParameters& parameters,
                 const Sensitivity& sensitivity)
      : in_(in),
        parameters_(parameters),
        scratch_(kWidth,
                 TermDerivatives::slots(in.points.cols(), in.terms.neighbours.most, parameters)),
        batch_({scratch_.data()}, in.points.cols(), in.terms.neighbours.most, in.kernel,
               parameters),
        variance_(sensitivity.variance),
        coefficients_(pack(sensitivity.coefficients)),
        by_design_(pack(sensitivity.by_gram)),
        by_residuals_(pack(sensitivity.coefficients.transposed())),
        rows_(in.terms.columns.rows(), kWidth),
        pull_(rows_),
        residuals_(coefficients_.rows(), kWidth),
        totals_(kWidth, parameters.totals()) {
    scale(coefficients_, -1);
    scale(by_residuals_, -1);
  }

  void add(Index first, Index count) {
    load_terms(in_, first, count, batch_.conditional());
    batch_.solve();
    pull_on_terms(first, count);
    const Slots scalars{scalars_.data()};
    batch_.accumulate(scalars[kPrecision], scalars[kByLogVariance], scalars[kOwnError],
                      {totals_.data()});
  }

  void add_totals(CovarianceDerivatives& total) const {
    Matrix sums(totals_.cols(), 2);
    for (Index i = 0; i < sums.rows(); ++i) {
      sums(i, 0) = sum(totals_.col_block(i, 1));
      sums(i, 1) = replicates() * sums(i, 0);
    }
    total.add_totals(parameters_, sums.col_block(0, 1), sums.col_block(1, 1));
  }

 private:
  // For each lane: 1/d, the derivative by log d, and the target's own error. All are zero in a lane
  // without a term.
  enum { kPrecision, kByLogVariance, kOwnError, kScalars };

  [[nodiscard]] double replicates() const {
    return static_cast<double>(in_.terms.replicates.size());
  }

  // The derivatives of the likelihood by the weights and by log d, from half of that by each row.
  HWY_NOINLINE void pull_on_terms(Index first, Index count) {
    const Index design = in_.terms.design_columns;
    const Index values = length(in_.terms.replicates);
    const Index size = in_.terms.neighbours.most;
    fill(scalars_, 0);
    std::fill_n(batch_.by_weights().data, kWidth * size, 0);
    for (Index lane = 0; lane < count; ++lane) {
      scalars_(lane, kPrecision) =
          1 / whiten_term(in_, batch_.conditional(), first + lane, lane, &rows_(0, lane));
    }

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
      const double factor = -2 * std::sqrt(in_.unit * scalars_(lane, kPrecision));
      for (Index j = 0; j < size && neighbours(j, 0) != kNoNeighbour; ++j) {
        batch_.by_weights().lane(j, lane) =
            factor * pull_along(lane, &in_.terms.columns(0, neighbours(j, 0)));
        batch_.conditional().errors().lane(j, lane) = in_.scaled_errors(neighbours(j, 0), 0);
      }
      scalars_(lane, kByLogVariance) = replicates() - pull_along(lane, &rows_(0, lane));
      scalars_(lane, kOwnError) = in_.scaled_errors(in_.terms.own[first + lane], 0);
    }
  }

  HWY_INLINE double pull_along(Index lane, const double* column) const {
    Vector total = splat(0);
    for (Index i = 0; i < pull_.rows(); i += kWidth)
      total = hn::MulAdd(hn::LoadU(Doubles(), &pull_(i, lane)), hn::LoadU(Doubles(), column + i),
                         total);
    return hn::GetLane(hn::SumOfLanes(Doubles(), total));
  }

  const LocatedTerms& in_;
  const CovarianceParameters& parameters_;
  Matrix scratch_;
  TermDerivatives batch_;
  // The sensitivity, packed: v, −C', the matrix by the Gram matrix, and −C.
  double variance_;
  Matrix coefficients_;
  Matrix by_design_;
  Matrix by_residuals_;
  // A column for each lane.
  Matrix rows_;
  Matrix pull_;
  Matrix residuals_;
  // A row for each lane.
  Matrix scalars_{kWidth, kScalars};
  Matrix totals_;
};

void differentiate_terms(const LocatedTerms& in, const CovarianceParameters& parameters,
                         const Sensitivity& sensitivity, Index first, Index count,
                         CovarianceDerivatives& total) {
  Differentiator derivatives(in, parameters, sensitivity);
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

GroupSums sums_of(const VecchiaTerms& terms, const Covariance& covariance, double variance) {
  constexpr Index kRowsAtOnce = 512;  // They stay in the L2 cache until they are summed.
  const LocatedTerms located(terms, covariance, variance);
  const Index design = terms.design_columns;
  const auto add = [&](Index start, Index share, GroupSums& total) {
    Matrix rows(terms.columns.rows(), std::min(share, kRowsAtOnce));
    for_each_piece(share, kRowsAtOnce, [&](Index first, Index count) {
      total.log_determinant +=
          HWY_DYNAMIC_DISPATCH(whiten_terms)(located, start + first, rows.col_block(0, count));
      total.add_rows(rows.block(0, 0, design, count).transposed(),
                     rows.block(design, 0, length(terms.replicates), count).transposed());
    });
  };
  return add_shares(terms.size(), GroupSums(terms.replicates, design), add);
}

class HostSource final : public SumSource {
 public:
  explicit HostSource(SharedTerms groups) : groups_(std::move(groups)) {}

  [[nodiscard]] Index observations() const override { return count_values(*groups_); }

  [[nodiscard]] Sums sums(const Covariance& covariance, double variance) const override {
    Sums result{groups_->front().covariates,
                std::vector<GroupSums>(groups_->size(), GroupSums({}, 0))};
    parallel_outer_or_inner(length(*groups_), [&](Index g) {
      result.groups[g] = sums_of((*groups_)[g], covariance, variance);
    });
    return result;
  }

  [[nodiscard]] CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const override {
    CovarianceDerivatives total(parameters.size());
    std::vector<CovarianceDerivatives> parts(groups_->size(), total);
    parallel_outer_or_inner(length(parts), [&](Index g) {
      const LocatedTerms located((*groups_)[g], covariance, variance);
      const auto add = [&](Index first, Index count, CovarianceDerivatives& some) {
        HWY_DYNAMIC_DISPATCH(differentiate_terms)
        (located, parameters, sensitivities[g], first, count, some);
      };
      parts[g] = add_shares(located.terms.size(), total, add);
    });
    for (const CovarianceDerivatives& part : parts) total.add(part);
    return total;
  }

 private:
  SharedTerms groups_;
};

}  // namespace

LocatedTerms::LocatedTerms(const VecchiaTerms& some, const Covariance& covariance, double variance)
    : terms(some),
      kernel(covariance.kernel()),
      points(covariance.stretch(some.points)),
      targets(select_rows(points, some.own)),
      scaled_errors(points.rows(), 1),
      errors(points.rows(), 1),
      unit(variance) {
  parallel_each(points.rows(), [&](Index i) {
    scaled_errors(i, 0) = covariance.error * some.variances(i, 0);
    errors(i, 0) = some.variances(i, 1) + scaled_errors(i, 0);
  });
}

std::unique_ptr<SumSource> host_source(SharedTerms groups) {
  return std::make_unique<HostSource>(std::move(groups));
}

}  // namespace mrts
#endif
