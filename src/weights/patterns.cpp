#include "weights/patterns.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "basis/knots.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/maximin.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "weights/posterior.hpp"

namespace mrts {
namespace {

// A slope across the sites then has about four times the variance of the first rough function, as
// in a stationary field of long range.
constexpr double kSlopeVariance = 100;
// Of the largest variance. It keeps rounding from making the least ones negative.
constexpr double kLeastShare = 1e-12;

Index flat_functions(const Basis& basis, Trend trend) {
  if (!basis.impl().is_ordered()) return 0;
  return trend == Trend::free ? basis.impl().smallest_size() : 1;
}

// W'ΦW, where W'y are the least-squares weights of a field y on the knots. For functions that are
// orthogonal there to the polynomials that φ leaves free, that is the covariance of their weights.
Matrix weight_covariance(const Basis& basis, Radial radial, const Covariance& covariance,
                         const Job& job) {
  const Matrix knots =
      select_rows(basis.knots(),
                  maximin_rows(covariance.frame.apply(basis.knots()), enough_knots(basis.size())));
  job.require_memory(4 * bytes_of(knots.rows(), basis.size()), "the structure of M",
                     "ask for fewer functions");
  const auto backend = basis.impl().backend_for(basis.size(), knots.rows(), job).backend;
  const Matrix f = evaluate_in_blocks(*basis.impl().evaluator(*backend, knots), knots, job);
  const Matrix w(Cholesky(gram(f), kDependentShare).solve(f.transposed()).transposed());

  Matrix points = covariance.locate(knots);
  if (radial == Radial::space)
    points = side_by_side(points, Matrix(points.rows(), 3 - points.cols()));
  Matrix phi_w(w.rows(), w.cols());
  backend->exact_operator(radial, points)->apply(w, phi_w);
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

}  // namespace

// Scaled so that τ = v gives the first rough function the variance of the noise.
Pattern spline_pattern(const Basis& basis, Trend trend) {
  Pattern shape{Structure::spline, flat_functions(basis, trend), identity(basis.size())};
  const Index smooth = flat_functions(basis, Trend::free);
  for (Index j = 0; j < smooth; ++j) shape.root(j, j) = std::sqrt(kSlopeVariance);
  const std::vector<double>& eigenvalues = basis.eigenvalues();
  for (Index j = 0; j < length(eigenvalues); ++j) {
    shape.root(smooth + j, smooth + j) = std::sqrt(static_cast<double>(basis.knots().rows()) *
                                                   (eigenvalues[j] / eigenvalues.front()));
  }
  return shape;
}

Pattern make_pattern(const Basis& basis, Structure structure, Trend trend,
                     const Covariance& covariance, const Job& job) {
  const bool is_brownian = structure == Structure::brownian;
  const bool has_knots = basis.impl().is_ordered() && !basis.eigenvalues().empty();
  require(!is_brownian || basis.impl().is_ordered(),
          "the structure brownian needs a thin-plate basis");
  Pattern shape = spline_pattern(basis, trend);
  if (is_brownian) shape.structure = structure;
  if (!has_knots || (!is_brownian && covariance.anisotropy.empty())) return shape;

  // In three dimensions, the spline's φ is the Brownian −r.
  const Radial radial = is_brownian ? Radial::space : static_cast<Radial>(basis.dimension());
  const Index smooth = basis.impl().smallest_size();
  Matrix weights = weight_covariance(basis, radial, covariance, job);
  double total = 0;
  for (Index j = smooth; j < basis.size(); ++j) total += weights(j, j);
  scale(weights, squared_norm(shape.root.col_block(smooth, basis.size() - smooth)) / total);
  factorise_from(is_brownian ? shape.flat : smooth, std::move(weights), shape.root);
  if (!is_brownian) {
    Matrix slopes = gram(covariance.anisotropy);
    scale(slopes, kSlopeVariance);
    copy(Cholesky(slopes).lower(), shape.root.block(1, 1, smooth - 1, smooth - 1));
  }
  return shape;
}

}  // namespace mrts
