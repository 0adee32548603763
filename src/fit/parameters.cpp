#include "fit/parameters.hpp"

#include <algorithm>
#include <cmath>

#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/symmetric_eigen.hpp"

namespace mrts {
namespace {

using policy::Prior;

// The variables share one prior, which depends only on their distance from the usual. They are all
// fixed, or all free.
void add_variables(Variable* first, Index count, Index parameter, const Prior& prior,
                   std::vector<Parameters::Free>& all) {
  constexpr double kFreedom = 4;
  if (count == 0 || first->is_fixed()) return;
  const double power = kFreedom + static_cast<double>(count);
  const double core = kFreedom * prior.width * prior.width;
  double squares = 0;
  for (Index i = 0; i < count; ++i) squares += std::pow(first[i].value - prior.usual, 2);
  const double stiffness = 2 * power / (core + squares);
  for (Index i = 0; i < count; ++i) {
    all.push_back({first + i, parameter + i,
                   power * std::log1p(squares / core) / static_cast<double>(count),
                   stiffness * (first[i].value - prior.usual), stiffness});
  }
}

// An orthonormal basis of the symmetric d × d matrices without trace.
std::vector<Matrix> shears(Index d) {
  std::vector<Matrix> basis;
  for (Index i = 1; i < d; ++i) {
    Matrix& squeeze = basis.emplace_back(d, d);
    for (Index j = 0; j <= i; ++j) squeeze(j, j) = j < i ? -1 : static_cast<double>(i);
    for (Index j = 0; j < i; ++j) {
      Matrix& shear = basis.emplace_back(d, d);
      shear(i, j) = shear(j, i) = 1;
    }
  }
  for (Matrix& member : basis) scale(member, 1 / norm(member));
  return basis;
}

Eigenpairs principal_axes(const std::vector<Variable>& stretch, Index d) {
  Matrix logarithm(d, d);
  auto entry = stretch.begin();
  for (const Matrix& shear : shears(d)) add_scaled((entry++)->value, shear, logarithm);
  return all_eigenpairs(std::move(logarithm));
}

CovarianceParameters layout_of(const Parameters& parameters) {
  const Index terms = length(parameters.terms) + (parameters.own ? 1 : 0);
  const bool has_smoothness =
      std::any_of(parameters.terms.begin(), parameters.terms.end(),
                  [](const Parameters::Term& term) { return !term.smoother.is_fixed(); });
  return {terms, parameters.strains(), parameters.has_time ? terms : 0, has_smoothness ? terms : 0};
}

// V M V'.
Matrix rotated(MatrixView v, MatrixView m) {
  return product(v, product(m, v.transposed()));
}

Matrix anisotropy_from(const std::vector<Variable>& stretch, const Units& units, Index dimension) {
  if (stretch.empty()) return {};
  const Eigenpairs axes = principal_axes(stretch, dimension);
  Matrix factors(dimension, dimension);
  for (Index i = 0; i < dimension; ++i) factors(i, i) = std::exp(axes.values[i]);
  Matrix result = rotated(axes.vectors, factors);
  for (Index c = 0; c < dimension; ++c) scale(result.col_block(c, 1), 1 / units[c]);
  return result;
}

// The free variables of a term's own anisotropy.
std::vector<Variable*> own_strains(Parameters::Term& term) {
  std::vector<Variable*> free;
  for (Variable& variable : term.stretch.empty() ? term.ellipse : term.stretch) {
    if (!variable.is_fixed()) free.push_back(&variable);
  }
  return free;
}

// With the term's metric B among located points, E is half the derivative of B'B.
void add_own_strains(const Parameters& parameters, int which, Index dimension, Strain*& next) {
  constexpr double kNudge = 1e-5;
  const Matrix shared = parameters.anisotropy(dimension);
  Parameters::Term term = parameters.terms[which];
  for (Variable* variable : own_strains(term)) {
    const double value = variable->value;
    Matrix strain(dimension, dimension);
    for (const double sign : {1, -1}) {
      variable->value = value + sign * kNudge;
      add_scaled(sign / (4 * kNudge),
                 gram(relative_to(parameters.anisotropy(term, dimension), shared)), strain);
    }
    variable->value = value;
    *next++ = to_strain(strain, which);
  }
}

// Those of the anisotropies, and then of the smoothnesses.
void add_shapes(Parameters& parameters, std::vector<Parameters::Free>& all) {
  const CovarianceParameters layout = layout_of(parameters);
  const Index before = length(all);
  const auto add = [&](Variable* first, Index count, const Prior& prior) {
    add_variables(first, count, layout.strain(length(all) - before), prior, all);
  };
  add(parameters.stretch.data(), length(parameters.stretch), policy::kStretch);
  for (Parameters::Term& term : parameters.terms) {
    add(term.stretch.data(), length(term.stretch), policy::kStretch);
    for (Index i = 0; i < length(term.ellipse); ++i)
      add(&term.ellipse[i], 1, i < angles_among(length(term.ellipse)) ? Prior() : policy::kRatio);
  }
  for (Index t = 0; t < length(parameters.terms); ++t)
    add_variables(&parameters.terms[t].smoother, 1, layout.smoothness(t), policy::kSmoothness, all);
  for (Index i = before; i < length(all); ++i) all[i].is_of_shape = true;
}

}  // namespace

Ellipse Parameters::Term::ellipse_numbers() const {
  Ellipse numbers;
  for (const Variable& variable : ellipse) {
    const bool is_angle = length(numbers) < angles_among(length(ellipse));
    numbers.push_back(is_angle ? variable.value / kDegree : std::exp(variable.value));
  }
  return numbers;
}

FineScale Parameters::kind() const {
  if (is_given) return FineScale::variogram;
  if (terms.empty()) return FineScale::none;
  if (terms.size() > 1) return terms.size() == 2 ? FineScale::two_ranges : FineScale::three_ranges;
  const double smoothness = terms.front().smoothness;
  return smoothness > 2   ? FineScale::matern52
         : smoothness > 1 ? FineScale::matern32
                          : FineScale::exponential;
}

std::vector<Variable> Parameters::no_stretch(Index dimension) {
  constexpr double kWidest = 12;
  return std::vector<Variable>(shears(dimension).size(), {0, -kWidest, kWidest});
}

Parameters Parameters::stretched(Index dimension) const {
  Parameters parameters = *this;
  parameters.stretch = no_stretch(dimension);
  return parameters;
}

Parameters Parameters::without_memory() const {
  Parameters result = *this;
  const auto forget = [](Variable& duration) { duration.value = duration.high = duration.low; };
  for (Term& term : result.terms) forget(term.duration);
  if (result.own) forget(result.own->duration);
  return result;
}

Parameters Parameters::without_term(Index term, Given given) const {
  Parameters fewer = *this;
  fewer.terms.erase(fewer.terms.begin() + term);
  const double unit = given != Given::nothing ? 0 : fewer.terms.front().variance.value;
  for (Variable* variable : {&fewer.linear, &fewer.rough, &fewer.nugget}) variable->value -= unit;
  for (Term& left : fewer.terms) left.variance.value -= unit;
  if (fewer.own) fewer.own->variance.value -= unit;
  return fewer;
}

Matrix Parameters::anisotropy(Index dimension) const {
  return anisotropy_from(stretch, units, dimension);
}

Matrix Parameters::anisotropy(const Term& term, Index dimension) const {
  return term.stretch.empty() ? anisotropy_of(term.ellipse_numbers(), dimension)
                              : anisotropy_from(term.stretch, units, dimension);
}

Index Parameters::strains() const {
  Index count = length(stretch);
  for (Term term : terms) count += length(own_strains(term));
  return count;
}

// A strain is the symmetric part of ∂A A⁻¹. Along the principal axes of A = exp S, that is ∂S with
// each entry times sinh(x)/x, for the gap x between the eigenvalues of its row and its column.
CovarianceParameters Parameters::covariance_parameters(Index dimension) const {
  CovarianceParameters parameters = layout_of(*this);
  Strain* next = parameters.directions + stretch.size();
  for (int t = 0; t < length(terms); ++t) add_own_strains(*this, t, dimension, next);
  if (stretch.empty()) return parameters;
  const Eigenpairs axes = principal_axes(stretch, dimension);
  next = parameters.directions;
  for (const Matrix& shear : shears(dimension)) {
    Matrix strain = rotated(axes.vectors.transposed(), shear);
    for_each_entry(strain, [&](Index i, Index j) {
      const double gap = axes.values[i] - axes.values[j];
      if (gap != 0) strain(i, j) *= std::sinh(gap) / gap;
    });
    *next++ = to_strain(rotated(axes.vectors, strain), Strain::kShared);
  }
  return parameters;
}

std::vector<Parameters::Free> Parameters::free_variables(Given given) {
  const CovarianceParameters layout = layout_of(*this);
  std::vector<Free> all;
  if (given == Given::errors) {
    add_variables(&nugget, 1, CovarianceParameters::kWhite, {}, all);
  } else {
    add_variables(&nugget, 1, CovarianceParameters::kError,
                  given == Given::counts ? policy::kOverdispersion : policy::kNugget, all);
  }
  for (Index t = 0; t < length(terms); ++t) {
    if (given != Given::nothing || t > 0)
      add_variables(&terms[t].variance, 1, CovarianceParameters::variance(t), policy::kVariance,
                    all);
    add_variables(&terms[t].range, 1, CovarianceParameters::range(t), policy::kRange, all);
    if (has_time) add_variables(&terms[t].duration, 1, layout.duration(t), policy::kDuration, all);
  }
  if (own) {
    add_variables(&own->variance, 1, CovarianceParameters::variance(length(terms)),
                  policy::kVariance, all);
    add_variables(&own->duration, 1, layout.duration(length(terms)), policy::kOwnDuration, all);
  }
  add_shapes(*this, all);
  return all;
}

std::vector<Parameters::Free> Parameters::variables(Given given) {
  std::vector<Free> all;
  add_variables(&linear, 1, 0, policy::kVariance, all);
  add_variables(&rough, 1, 0, {}, all);
  for (const Free& free : free_variables(given)) all.push_back(free);
  return all;
}

}  // namespace mrts
