#include "effects/patterns.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "basis/knots.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "effects/coefficient_posterior.hpp"
#include "geometry/maximin.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// Of the largest variance. It keeps rounding from making the least ones negative.
constexpr double kLeastShare = 1e-12;

// W'ΦW, where W'y are the least-squares weights of a field y on the knots. For functions that are
// orthogonal there to the polynomials that φ leaves free, that is the covariance of their weights.
Matrix weight_covariance(const Basis& basis, Radial radial, const Covariance& covariance,
                         const Job& job) {
  const Matrix knots =
      select_rows(basis.knots(),
                  maximin_rows(covariance.frame.apply(basis.knots()), enough_knots(basis.size())));
  job.require_memory(4 * bytes_of(knots.rows(), basis.size()), "the structure of M",
                     "ask for fewer functions");
  const Matrix f = evaluate_in_blocks(*prepare_functions(basis, knots, job).evaluator, knots, job);
  const Matrix w(Cholesky(gram(f), kDependentShare).solve(f.transposed()).transposed());

  Matrix points = covariance.locate(knots);
  if (radial == Radial::space)
    points = side_by_side(points, Matrix(points.rows(), 3 - points.cols()));
  Matrix phi_w(w.rows(), w.cols());
  with_backend(job, basis.impl().cost(basis.size(), knots.rows(), Summation::exact),
               [&](Backend& device) { device.exact_operator(radial, points)->apply(w, phi_w); });
  return product(w.transposed(), phi_w);
}

// Overwrites the block of `root` from `first` on with a factor of that block of `covariance`.
void factorise_from(Index first, Matrix covariance, Matrix& root) {
  const Index count = root.rows() - first;
  const MutableMatrixView block = covariance.block(first, first, count, count);
  const double least = kLeastShare * max_abs(block);
  for (Index j = 0; j < count; ++j) block(j, j) += least;
  const Cholesky factor(block);
  if (!factor.is_full_rank())
    throw NumericalError("the structure of M is singular on these knots; ask for fewer functions");
  copy(factor.lower(), root.block(first, first, count, count));
}

// diag(λ), scaled so that τ = v gives the first rough function the variance v. Functions that have
// no eigenvalues all get the same variance.
Matrix spline_root(const Basis& basis, Index smooth) {
  Matrix root = identity(basis.size());
  const std::vector<double>& eigenvalues = basis.eigenvalues();
  for (Index j = 0; j < length(eigenvalues); ++j) {
    root(smooth + j, smooth + j) = std::sqrt(static_cast<double>(basis.knots().rows()) *
                                             (eigenvalues[j] / eigenvalues.front()));
  }
  return root;
}

// The slopes are independent, and alike, in the located coordinates.
Matrix linear_root(const Basis& basis, const Covariance& covariance) {
  const double radius = bulk_diameter(covariance.locate(basis.knots())) / 2;
  Matrix map = covariance.anisotropy.empty() ? identity(basis.dimension()) : covariance.anisotropy;
  for (Index c = 0; c < map.cols(); ++c)
    scale(map.col_block(c, 1), basis.impl().frame().length_along(c) / (radius * covariance.unit()));
  Matrix root(map.cols(), map.cols());
  factorise_from(0, gram(map), root);
  return root;
}

}  // namespace

Index flat_functions(const Basis& basis, const Covariance& covariance) {
  if (!basis.impl().is_ordered()) return 0;
  return covariance.terms.empty() ? basis.impl().smallest_size() : 1;
}

std::shared_ptr<const Pattern> zero_pattern() {
  return std::make_shared<Pattern>(Pattern{Structure::spline, 0, 1, Matrix(1, 1)});
}

std::shared_ptr<const Pattern> make_pattern(const Basis& basis, Structure structure,
                                            const Covariance& metric, const Job& job) {
  const Covariance covariance = metric.at_one_time();
  const bool is_brownian = structure == Structure::brownian;
  require(!is_brownian || basis.impl().is_ordered(),
          "the structure brownian needs a thin-plate basis");
  const Index smooth = basis.impl().is_ordered() ? basis.impl().smallest_size() : 0;
  auto pattern = std::make_shared<Pattern>(Pattern{is_brownian ? structure : Structure::spline,
                                                   flat_functions(basis, covariance), smooth,
                                                   spline_root(basis, smooth)});
  if (pattern->flat < smooth)
    copy(linear_root(basis, covariance), pattern->root.block(1, 1, smooth - 1, smooth - 1));
  const bool is_isotropic =
      covariance.anisotropy.empty() && basis.impl().frame().units == kEqualUnits;
  if (basis.eigenvalues().empty() || (is_isotropic && !is_brownian)) return pattern;

  // In three dimensions, the spline's φ is the Brownian −r.
  const Radial radial = is_brownian ? Radial::space : static_cast<Radial>(basis.dimension());
  Matrix weights = weight_covariance(basis, radial, covariance, job);
  double total = 0;
  for (Index j = smooth; j < basis.size(); ++j) total += weights(j, j);
  scale(weights, squared_norm(pattern->root.col_block(smooth, basis.size() - smooth)) / total);
  factorise_from(smooth, std::move(weights), pattern->root);
  return pattern;
}

}  // namespace mrts
