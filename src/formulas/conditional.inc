// One small kriging problem. Included once for the threads of a GPU and once for each kind of
// vector, whose lanes each have a problem of their own. The includer defines `Real` with its
// arithmetic, and `Slots`, an array of Real in scratch memory.

/// Rows 0 to size() − 1 are the neighbours, with covariance C = LL', and row size() is the target.
class Conditional {
 public:
  /// The pairs among so many rows.
  static MRTS_HOST_DEVICE constexpr Index pairs(Index rows) { return rows * (rows - 1) / 2; }
  /// The scratch that `size` neighbours take.
  static MRTS_HOST_DEVICE constexpr Index slots(Index dimension, Index size) {
    return (dimension + 2) * (size + 1) + pairs(size + 2);
  }

  MRTS_FORMULA Conditional(Slots scratch, Index dimension, Index size)
      : dimension_(dimension),
        size_(size),
        coordinates_(scratch),
        errors_(coordinates_ + dimension * (size + 1)),
        weights_(errors_ + (size + 1)),
        factor_(weights_ + (size + 1)) {}

  MRTS_FORMULA Index dimension() const { return dimension_; }
  MRTS_FORMULA Index size() const { return size_; }
  /// Of a located row. The caller sets these and the next before solve().
  MRTS_FORMULA Slots point(Index i) const { return coordinates_ + dimension_ * i; }
  /// The variance of ε in each row; zero for the target.
  MRTS_FORMULA Slots errors() const { return errors_; }

  MRTS_FORMULA Real offset(Index i, Index j, Index axis) const {
    return point(i)[axis] - point(j)[axis];
  }

  /// The coordinates that are not a time.
  MRTS_FORMULA Index axes(const Kernel& kernel) const {
    return kernel.has_time ? dimension_ - 1 : dimension_;
  }
  MRTS_FORMULA Real lag(const Kernel& kernel, Index i, Index j) const {
    if (!kernel.has_time) return splat(0);
    const Real signed_lag = offset(i, j, dimension_ - 1);
    return larger(signed_lag, splat(0) - signed_lag);
  }

  /// The squared distance between two rows that a term depends on.
  MRTS_FORMULA Real square_for(const Kernel& kernel, const TermForm& form, Index i, Index j) const {
    if (!form.has_own_metric) return square(kernel, i, j);
    Separation apart{};
    for (Index c = 0; c < kMostAxes; ++c)
      apart.offsets[c] = c < form.axes ? offset(i, j, c) : splat(0);
    return own_square(form, apart);
  }
  MRTS_FORMULA Real square(const Kernel& kernel, Index i, Index j) const {
    Real r2 = offset(i, j, 0) * offset(i, j, 0);
    for (Index c = 1; c < kMostAxes; ++c) {
      if (c < axes(kernel)) r2 = mul_add(offset(i, j, c), offset(i, j, c), r2);
    }
    return r2;
  }
  /// The white part of the covariance between two rows.
  MRTS_FORMULA Real white(const Kernel& kernel, Index i, Index j) const {
    return where_zero(square(kernel, i, j) + lag(kernel, i, j), kernel.white);
  }

  /// Finds the weights, and tells `keep(t, pair, term)` of term t in each pair of rows.
  template <class Keep>
  MRTS_FORMULA void solve(const Kernel& kernel, const Keep& keep) const {
    const Conditional rows = *this;  // No store can change a copy.
    for (Index i = 0; i <= size_; ++i) rows.fill_row(kernel, i, keep);
    factorise();
  }

  MRTS_FORMULA void solve(const Kernel& kernel) const {
    solve(kernel, [](int, Index, const TermValue&) MRTS_LAMBDA {});
  }

  MRTS_FORMULA Slots weights() const { return weights_; }
  /// One slot: the variance of ξ at the target, given the neighbours.
  MRTS_FORMULA Slots variance() const { return row(size_) + size_; }

  /// x ← L⁻¹x.
  MRTS_FORMULA void solve_lower(Slots x) const {
    for (Index j = 0; j < size_; ++j) {
      const Slots lower = row(j);
      Real rest = x[j];
      for (Index k = 0; k < j; ++k) rest = neg_mul_add(lower[k], x[k], rest);
      x.set(j, rest * lower[j]);
    }
  }

  /// x ← L⁻ᵀx.
  MRTS_FORMULA void solve_upper(Slots x) const {
    for (Index j = size_ - 1; j >= 0; --j) {
      const Slots lower = row(j);
      const Real value = x[j] * lower[j];
      x.set(j, value);
      for (Index k = 0; k < j; ++k) x.set(k, neg_mul_add(value, lower[k], x[k]));
    }
  }

 private:
  // Of the lower triangle.
  MRTS_FORMULA Slots row(Index i) const { return factor_ + pairs(i + 1); }

  // A term at a time. In loops of their own, the square roots overlap, and so do the exponentials.
  template <class Keep>
  MRTS_FORMULA void fill_row(const Kernel& kernel, Index i, const Keep& keep) const {
    const Slots total = row(i);
    const Slots r = weights_;  // They are not yet in use.
    for (Index j = 0; j < i; ++j) total.set(j, kernel.white > 0 ? white(kernel, i, j) : splat(0));
    total.set(i, splat(kernel.variance) + errors_[i]);
    for (int t = 0; t < kernel.count; ++t) {
      const TermForm& form = kernel.terms[t];
      if (t == 0 || form.has_own_metric || kernel.terms[t - 1].has_own_metric) {
        for (Index j = 0; j < i; ++j) r.set(j, root(square_for(kernel, form, i, j)));
      }
      const auto add = [&](Index j, const TermValue& term) MRTS_LAMBDA {
        keep(t, pairs(i) + j, term);
        total.set(j, total[j] + term.value);
      };
      if (form.formula == Formula::polynomial) {
        for (Index j = 0; j < i; ++j) add(j, polynomial_term(form, r[j], lag(kernel, i, j)));
      } else {
        for (Index j = 0; j < i; ++j) add(j, other_term(form, r[j]));
      }
    }
  }

  // Leaves 1/Lⱼⱼ on the diagonal, or zero for a neighbour that the earlier ones explain.
  MRTS_STEP void factorise() const {
    for (Index j = 0; j <= size_; ++j) {
      const Real own = row(j)[j];
      Index i = j;
      for (; i + 3 <= size_; i += 4) reduce<4>(i, j);
      for (; i <= size_; ++i) reduce<1>(i, j);
      if (j == size_) break;
      const Real inverse = inverse_root_above(row(j)[j], splat(kRedundantShare) * own);
      row(j).set(j, inverse);
      for (i = j + 1; i <= size_; ++i) row(i).set(j, row(i)[j] * inverse);
    }
    variance().set(0, larger(variance()[0], splat(0)));

    for (Index j = 0; j < size_; ++j) weights_.set(j, row(size_)[j]);
    solve_upper(weights_);
  }

  // Takes from column j of `rows` rows the product of their first j columns with those of row j.
  template <int rows>
  MRTS_FORMULA void reduce(Index first, Index j) const {
    Real rest[rows];
    MRTS_UNROLL
    for (int i = 0; i < rows; ++i) rest[i] = row(first + i)[j];
    for (Index k = 0; k < j; ++k) {
      MRTS_UNROLL
      for (int i = 0; i < rows; ++i) rest[i] = neg_mul_add(row(first + i)[k], row(j)[k], rest[i]);
    }
    MRTS_UNROLL
    for (int i = 0; i < rows; ++i) row(first + i).set(j, rest[i]);
  }

  Index dimension_;
  Index size_;
  Slots coordinates_;
  Slots errors_;
  Slots weights_;
  Slots factor_;
};
