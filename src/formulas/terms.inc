// Included once for numbers and once for each kind of vector, as `Real`, after its arithmetic. A
// compiler inlines these only into code for the same instruction set.

/// A term between two points, and its derivatives by the logarithms of its range and smoothness.
struct TermValue {
  Real value;
  Real by_range;
  Real by_smoothness;  ///< At a fixed rate. Only Formula::bessel has it.
};

/// How two located points lie to each other.
struct Separation {
  Real distance;
  Real lag;
  Real offsets[kMostAxes];  ///< Zero beyond the dimension.
};

MRTS_FORMULA Real quadratic(const double* c, Real r) {
  return mul_add(r, mul_add(r, splat(c[2]), splat(c[1])), splat(c[0]));
}

MRTS_FORMULA TermValue polynomial_term(const TermForm& form, Real r, Real lag) {
  const Real decayed = exponential(mul_add(r, splat(-form.rate), lag * splat(-form.time_rate)));
  return {quadratic(form.value, r) * decayed, r * quadratic(form.decline, r) * decayed, splat(0)};
}

MRTS_FORMULA TermValue spherical_term(const TermForm& form, Real r) {
  const Real x = smaller(r * splat(form.rate), splat(1));
  const Real rest = splat(1) - x;
  const Real half = splat(form.value[0] / 2) * rest;
  return {half * rest * (splat(2) + x), half * splat(3) * x * (splat(1) + x), splat(0)};
}

MRTS_FORMULA TermValue gaussian_term(const TermForm& form, Real r) {
  const Real x = r * splat(form.rate);
  const Real value = splat(form.value[0]) * exponential(splat(0) - x * x);
  return {value, splat(2) * x * x * value, splat(0)};
}

/// The correlation is (x/2)^ν 2K_ν(x)/Γ(ν), and K_ν(x) = ∫ exp(−x cosh t) cosh νt dt over t > 0.
/// The trapezoid rule gives that to rounding for every x and ν, and the derivatives with it.
MRTS_FORMULA TermValue bessel_term(const TermForm& form, Real r) {
  constexpr double kFar = 1e6;  // Stands in for a distance of zero, and adds nothing.
  const BesselRule& rule = form.bessel;
  const Real x = mul_add(r, splat(form.rate), where_zero(r, kFar));
  const Real log_half = logarithm(x * splat(0.5));
  const Real start = mul_add(log_half, splat(rule.smoothness), splat(rule.log_weight));
  Real value = splat(0);
  Real by_range = splat(0);
  Real by_order = splat(0);
  double grown = 1;     // exp t.
  double shrunk = 1;    // exp −t.
  double mirrored = 1;  // exp −2νt.
  for (int node = 0;; ++node) {
    const double t = node * rule.step;
    const Real z = x * splat((grown + shrunk) / 2);
    if (!any_below(z, rule.reach)) break;
    const Real rising = exponential(start + splat(rule.smoothness * t) - z);
    const Real both = rising * splat(node == 0 ? 1 : 1 + mirrored);
    value = value + both;
    by_range = mul_add(both, z - splat(rule.smoothness), by_range);
    by_order = mul_add(rising, splat(t * (1 - mirrored)), by_order);
    grown *= rule.growth;
    shrunk *= rule.shrinkage;
    mirrored *= rule.mirror;
  }
  const Real sill = splat(form.value[0]);
  by_order = mul_add(log_half - splat(rule.digamma), value, by_order);
  return {mul_add(sill, value, where_zero(r, form.value[0])), sill * by_range,
          sill * splat(rule.smoothness) * by_order};
}

template <Index axes>
MRTS_FORMULA Real own_square_in(const TermForm& form, const Separation& apart) {
  Real r2 = splat(0);
  for (Index row = 0; row < axes; ++row) {
    Real along = splat(form.metric[row][0]) * apart.offsets[0];
    for (Index c = 1; c < axes; ++c)
      along = mul_add(splat(form.metric[row][c]), apart.offsets[c], along);
    r2 = mul_add(along, along, r2);
  }
  return r2;
}

/// The squared distance under a term's own metric.
MRTS_FORMULA Real own_square(const TermForm& form, const Separation& apart) {
  return form.axes == 2 ? own_square_in<2>(form, apart) : own_square_in<kMostAxes>(form, apart);
}

/// A term that is not a polynomial one, at the distance that it depends on.
MRTS_ROUTINE TermValue other_term(const TermForm& form, Real r) {
  if (form.formula == Formula::spherical) return spherical_term(form, r);
  return form.formula == Formula::gaussian ? gaussian_term(form, r) : bessel_term(form, r);
}

/// Any term. Those of a plain kernel need only polynomial_term().
MRTS_FORMULA TermValue term_at(const TermForm& form, const Separation& apart) {
  const Real r = form.has_own_metric ? root(own_square(form, apart)) : apart.distance;
  return form.formula == Formula::polynomial ? polynomial_term(form, r, apart.lag)
                                             : other_term(form, r);
}

MRTS_FORMULA Real covariance_at(const Kernel& kernel, const Separation& apart) {
  Real total = where_zero(apart.distance + apart.lag, kernel.white);
  for (int t = 0; t < kernel.count; ++t) total = total + term_at(kernel.terms[t], apart).value;
  return total;
}

/// The same, and quicker, for a plain kernel.
MRTS_FORMULA Real plain_covariance_at(const Kernel& kernel, Real r, Real lag) {
  Real total = where_zero(r + lag, kernel.white);
  for (int t = 0; t < kernel.count; ++t)
    total = total + polynomial_term(kernel.terms[t], r, lag).value;
  return total;
}
