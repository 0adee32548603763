// Included after conditional.inc, wherever that is.

/// The derivatives of one term of Vecchia's likelihood.
///
/// Let Σ be the covariance of the neighbours and the target, b the weights, and a = (−b, 1). With
/// q = ∂Σ a, the conditional variance d changes by a'q and the weights by C⁻¹q. The likelihood
/// changes through those two, since a whitened row is (h − Σ bⱼhⱼ)/√d.
class TermDerivatives {
 public:
  static MRTS_HOST_DEVICE Index slots(Index dimension, Index size,
                                      const CovarianceParameters& parameters) {
    return Conditional::slots(dimension, size) +
           entries_per_pair(parameters) * Conditional::pairs(size + 1) +
           (3 + parameters.size()) * (size + 1) + parameters.size();
  }

  /// `kernel` and `parameters` must outlive this object.
  MRTS_FORMULA TermDerivatives(Slots scratch, Index dimension, Index size, const Kernel& kernel,
                               const CovarianceParameters& parameters)
      : kernel_(kernel),
        parameters_(parameters),
        conditional_(scratch, dimension, size),
        size_(size),
        entries_(scratch + Conditional::slots(dimension, size)),
        vectors_(entries(entries_per_pair(parameters))) {}

  MRTS_FORMULA const Conditional& conditional() const { return conditional_; }
  /// The derivatives of the likelihood by the weights, which the caller sets before accumulate().
  MRTS_FORMULA Slots by_weights() const { return vector(kByWeights); }

  /// Solves the conditional, and keeps each pair's share of each term.
  MRTS_STEP void solve() const {
    const Index pairs = Conditional::pairs(size_ + 1);
    const Index smoothnesses = parameters_.smoothnesses;
    const Slots of_terms = entries(kTerms);
    const Slots of_smoothnesses = by_smoothness(0);
    conditional_.solve(kernel_, [=](int t, Index pair, const TermValue& term) MRTS_LAMBDA {
      of_terms.set(2 * t * pairs + pair, term.value);
      of_terms.set((2 * t + 1) * pairs + pair, term.by_range);
      if (t < smoothnesses) of_smoothnesses.set(t * pairs + pair, term.by_smoothness);
    });
  }

  /// Adds to `totals`, which are laid out as CovarianceParameters says, given 1/d, the derivative
  /// of the likelihood by log d, and the variance of the target's own error. From that, and since
  /// solve() from the conditional's errors, the caller has taken what no parameter scales.
  MRTS_STEP void accumulate(Real precision, Real by_log_variance, Real own_error,
                            Slots totals) const {
    multiply_contrast();
    const Index first =
        kernel_.white > 0 ? CovarianceParameters::kWhite : CovarianceParameters::kError;
    const Slots of_log_d = product(parameters_.size());
    conditional_.solve_lower(by_weights());
    for (Index k = first; k < parameters_.size(); ++k) {
      const Real own = k == CovarianceParameters::kError ? own_error : splat(0);
      const Real change = (inner(vector(kContrast), product(k), size_ + 1) + own) * precision;
      of_log_d.set(k, change);
      conditional_.solve_lower(product(k));
      add(mul_add(by_log_variance, change, inner(by_weights(), product(k), size_)),
          totals + parameters_.gradient_total(k));
      add(change, totals + parameters_.scale_total(k));
      for (Index l = first; l <= k; ++l) {
        add(mul_add(inner(product(k), product(l), size_), precision + precision,
                    change * of_log_d[l]),
            totals + parameters_.information_total(k, l));
      }
    }
  }

 private:
  // For each pair: Σ (derivative by log range)/r², two entries for each term, and any
  // derivatives by smoothness.
  enum { kByStrain, kTerms };
  // For each row: these, and then q, or later L⁻¹q, for each parameter.
  enum { kContrast, kByWeights, kSpare, kProducts };

  static MRTS_HOST_DEVICE Index entries_per_pair(const CovarianceParameters& parameters) {
    return kTerms + 2 * parameters.terms + parameters.smoothnesses;
  }
  MRTS_FORMULA Slots by_smoothness(Index term) const {
    return entries(kTerms + 2 * parameters_.terms + term);
  }

  MRTS_FORMULA Slots entries(Index which) const {
    return entries_ + which * Conditional::pairs(size_ + 1);
  }
  MRTS_FORMULA Slots vector(Index which) const { return vectors_ + which * (size_ + 1); }
  MRTS_FORMULA Slots product(Index parameter) const { return vector(kProducts + parameter); }

  static MRTS_FORMULA void add(Real value, Slots total) { total.set(0, total[0] + value); }

  static MRTS_FORMULA Real inner(Slots a, Slots b, Index count) {
    Real total = splat(0);
    for (Index i = 0; i < count; ++i) total = mul_add(a[i], b[i], total);
    return total;
  }

  // q = Sa, for the symmetric S with this `diagonal` and `entry(pair, i, j)` below it.
  template <class Entry>
  MRTS_FORMULA void multiply(double diagonal, const Entry& entry, Slots q) const {
    const Slots a = vector(kContrast);
    for (Index i = 0, size = size_; i <= size; ++i) {
      const Real at_i = a[i];
      Real total = splat(diagonal) * at_i;
      for (Index j = 0; j < i; ++j) {
        const Real value = entry(Conditional::pairs(i) + j, i, j);
        total = mul_add(value, a[j], total);
        q.set(j, mul_add(value, at_i, q[j]));
      }
      q.set(i, total);
    }
  }

  MRTS_STEP void multiply_contrast() const {
    const Slots a = vector(kContrast);
    for (Index j = 0; j <= size_; ++j) {
      a.set(j, j < size_ ? splat(0) - conditional_.weights()[j] : splat(1));
      product(CovarianceParameters::kError).set(j, conditional_.errors()[j] * a[j]);
    }
    if (const double white = kernel_.white; white > 0) {
      multiply(
          white,
          [&](Index, Index i, Index j) MRTS_LAMBDA { return conditional_.white(kernel_, i, j); },
          product(CovarianceParameters::kWhite));
    }
    for (Index k = 0; k < 2 * parameters_.terms; ++k) {
      const Slots kept = entries(kTerms + k);
      multiply(
          k % 2 == 0 ? kernel_.terms[k / 2].value[0] : 0,
          [&](Index pair, Index, Index) MRTS_LAMBDA { return kept[pair]; },
          product(CovarianceParameters::variance(0) + k));
    }
    for (Index first = 0, end = 0; first < parameters_.strains; first = end) {
      const int term = parameters_.directions[first].term;
      while (end < parameters_.strains && parameters_.directions[end].term == term) ++end;
      share_by_strain(term);
      multiply_by_strains(first, end);
    }
    for (Index t = 0; t < parameters_.smoothnesses; ++t) {
      const Slots kept = by_smoothness(t);
      multiply(
          0, [&](Index pair, Index, Index) MRTS_LAMBDA { return kept[pair]; },
          product(parameters_.smoothness(t)));
    }
    for (Index t = 0; t < parameters_.durations; ++t) {
      const Slots values = entries(kTerms + 2 * t);
      const Real rate = splat(kernel_.terms[t].time_rate);
      multiply(
          0,
          [&](Index pair, Index i, Index j)
              MRTS_LAMBDA { return values[pair] * rate * conditional_.lag(kernel_, i, j); },
          product(parameters_.duration(t)));
    }
  }

  // A strain lengthens log r by u'Eu/r², which is to shorten the log ranges by that: the one of
  // `term`, or those of all the terms without a metric of their own.
  MRTS_STEP void share_by_strain(int term) const {
    constexpr double kLeastSquare = 1e-200;  // Keeps 0/0 away where two rows coincide.
    const bool is_shared = term == Strain::kShared;
    const Conditional rows = conditional_;
    const Slots shares = entries(kByStrain);
    const Index pairs = Conditional::pairs(size_ + 1);
    for (Index pair = 0; pair < pairs; ++pair) shares.set(pair, splat(0));
    int last = 0;
    for (int t = 0; t < parameters_.terms; ++t) {
      if (is_shared ? kernel_.terms[t].has_own_metric : t != term) continue;
      const Slots by_range = entries(kTerms + 2 * t + 1);
      for (Index pair = 0; pair < pairs; ++pair) shares.set(pair, shares[pair] - by_range[pair]);
      last = t;
    }
    for (Index i = 1, pair = 0; i <= rows.size(); ++i) {
      for (Index j = 0; j < i; ++j, ++pair) {
        const Real r2 = rows.square_for(kernel_, kernel_.terms[last], i, j);
        shares.set(pair, shares[pair] / (r2 + splat(kLeastSquare)));
      }
    }
  }

  // For those from `first` to before `end`, after share_by_strain() for their anisotropy.
  MRTS_STEP void multiply_by_strains(Index first, Index end) const {
    const Slots by_strain = entries(kByStrain);
    for (Index j = 0; j < (end - first) * (size_ + 1); ++j)
      product(parameters_.strain(first)).set(j, splat(0));
    const Conditional rows = conditional_;
    for (Index c = 0; c < rows.axes(kernel_); ++c) {
      for (Index e = 0; e <= c; ++e) {
        multiply(
            0,
            [&](Index pair, Index i, Index j) MRTS_LAMBDA {
              return by_strain[pair] * rows.offset(i, j, c) * rows.offset(i, j, e);
            },
            vector(kSpare));
        for (Index s = first; s < end; ++s) {
          const Real share =
              splat((e == c ? 1 : 2) * parameters_.directions[s].entries[c * (c + 1) / 2 + e]);
          for (Index j = 0; j <= size_; ++j)
            add(share * vector(kSpare)[j], product(parameters_.strain(s)) + j);
        }
      }
    }
  }

  const Kernel& kernel_;
  const CovarianceParameters& parameters_;
  Conditional conditional_;
  Index size_;
  Slots entries_;
  Slots vectors_;
};
