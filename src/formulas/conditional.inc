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

  /// Of two rows at the distance r.
  MRTS_FORMULA Separation separation(const Kernel& kernel, Index i, Index j, Real r) const {
    Separation apart{r, lag(kernel, i, j), {}};
    for (Index c = 0; c < kMostAxes; ++c)
      apart.offsets[c] = c < axes(kernel) ? offset(i, j, c) : splat(0);
    return apart;
  }

  /// Finds the weights, with `covariance(i, j, r)` between two rows j < i at the distance r.
  template <class PairCovariance>
  MRTS_FORMULA void solve(const Kernel& kernel, const PairCovariance& covariance) const {
    const Index d = axes(kernel);
    for (Index i = 0; i <= size_; ++i) {
      for (Index j = 0; j < i; ++j) {
        Real r2 = splat(0);
        for (Index c = 0; c < d; ++c) r2 = mul_add(offset(i, j, c), offset(i, j, c), r2);
        row(i).set(j, root(r2));
      }
      // In a loop of their own, the square roots overlap, and so do the exponentials.
      for (Index j = 0; j < i; ++j) row(i).set(j, covariance(i, j, row(i)[j]));
      row(i).set(i, splat(kernel.variance) + errors_[i]);
    }
    factorise();
  }

  MRTS_FORMULA void solve(const Kernel& kernel) const {
    if (kernel.is_plain) {
      solve(kernel, [&](Index i, Index j, Real r)
                        MRTS_LAMBDA { return plain_covariance_at(kernel, r, lag(kernel, i, j)); });
    } else {
      solve(kernel, [&](Index i, Index j, Real r)
                        MRTS_LAMBDA { return covariance_at(kernel, separation(kernel, i, j, r)); });
    }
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
