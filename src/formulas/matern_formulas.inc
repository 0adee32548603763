// Included once for numbers and once for each kind of vector, as `Real`, after its `quadratic`,
// `decay` and `where_zero`. A compiler inlines these only into code for the same instruction set.

/// A term at distance r, given its `decay` there.
MRTS_FORMULA Real term_value(const MaternForm& form, Real r, Real decayed) {
  return quadratic(form.value, r) * decayed;
}

/// Its derivative by the logarithm of its range.
MRTS_FORMULA Real term_by_range(const MaternForm& form, Real r, Real decayed) {
  return r * quadratic(form.decline, r) * decayed;
}

MRTS_FORMULA Real covariance_at(const Kernel& kernel, Real r, Real lag) {
  Real total = where_zero(r + lag, kernel.white);
  for (int t = 0; t < kernel.count; ++t)
    total = total + term_value(kernel.terms[t], r, decay(kernel.terms[t], r, lag));
  return total;
}
