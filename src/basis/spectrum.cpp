#include "basis/spectrum.hpp"

#include <fmt/core.h>

#include <cmath>

#include "backend/selection.hpp"
#include "backend/verification.hpp"
#include "basis/lanczos.hpp"
#include "basis/orthonormalise.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// f = Φv/λ carries an error of about ε‖Φ‖/λ. A function is usable while that leaves four digits.
constexpr double kUsableMargin = 1e4;
// The sampled residual is an estimate; only this far beyond its bound does it prove a fault.
constexpr double kResidualSlack = 100;

// Operation counts, each weighted by how fast its kind of work runs (see docs/performance.md).
double dense_cost(double m, double count) {
  return 8 * m * m * m + 3 * m * m * count;
}

double lanczos_cost(double m, double count) {
  const double vectors = std::min(m, 2.1 * count + 140);
  return 4 * m * m * vectors + 5 * m * vectors * vectors + 1.3 * dense_cost(vectors, count);
}

// ε‖Φ‖. Φ is largest on the polynomials, or close to it.
double rounding_in_phi(MatrixView phi_u) {
  return kEpsilon * norm(phi_u);
}

DenseSolution solve_by_lanczos(Operator& phi, const Knots& knots, Index count, double tolerance,
                               const Job& job, BasisSummary& summary) {
  Matrix phi_u(knots.count(), knots.affine_count());
  phi.apply(knots.u, phi_u);
  LanczosResult result =
      block_lanczos(phi, knots.u, {count, tolerance, rounding_in_phi(phi_u)}, job);
  summary.products = result.products;
  if (!phi.caveat().empty()) summary.warnings.push_back(phi.caveat());
  return {std::move(result.pairs), std::move(phi_u)};
}

DenseSolution solve(const Knots& knots, Index count, const BasisOptions& options, const Job& job,
                    BasisSummary& summary) {
  const double dense = dense_cost(static_cast<double>(knots.count()), static_cast<double>(count));
  const double lanczos =
      lanczos_cost(static_cast<double>(knots.count()), static_cast<double>(count));
  summary.solver = options.solver;
  if (options.solver == Solver::automatic) {
    summary.solver = dense < lanczos ? Solver::dense : Solver::lanczos;
  }
  const auto [backend, reason] =
      select_backend(job, summary.solver == Solver::dense ? dense : lanczos);
  summary.device = backend->device();
  summary.device_reason = reason;

  if (summary.solver == Solver::dense) {
    job.report("finding eigenvectors", 0, 1);
    try {
      return backend->solve_dense(knots.radial, knots.points, knots.u, count);
    } catch (const OutOfMemory& error) {
      if (options.solver == Solver::dense) throw;
      summary.warnings.push_back(fmt::format("Lanczos was used because {}", error.what()));
      summary.solver = Solver::lanczos;
    }
  }
  return solve_by_lanczos(*backend->exact_operator(knots.radial, knots.points), knots, count,
                          options.tolerance, job, summary);
}

// f(s) = (φ(s) − ΦX(X'X)⁻¹x(s))'v/λ, with X = UR: weights v/λ, affine part −R⁻¹(ΦU)'v/λ.
Spline eigenfunctions(const Knots& knots, Eigenpairs pairs, MatrixView phi_u) {
  const Index p = knots.affine_count();
  const Index count = length(pairs.values);
  Spline spline{knots.radial, knots.frame, knots.points, std::move(pairs.vectors),
                Matrix(p, p + count)};
  // Any trace of X left in v would be magnified by ‖Φ‖/λ.
  remove_components(knots.u, spline.weights);
  for (Index j = 0; j < count; ++j) scale(spline.weights.col_block(j, 1), 1 / pairs.values[j]);

  copy(identity(p), spline.affine.col_block(0, p));
  const MutableMatrixView correction = spline.affine.col_block(p, count);
  add_scaled(-1, inner_products(phi_u, spline.weights), correction);
  solve_lower_transposed(inner_products(affine_terms(knots.points), knots.u), correction);
  return spline;
}

// f − v at the knots is (QΦQv − λv)/λ, so evaluating f there measures the residual.
double checked_residual(const Spectrum& spectrum, double tolerance, double rounding) {
  const std::vector<double> residuals = sampled_residuals(spectrum.functions, spectrum.eigenvalues);
  for (Index j = 0; j < length(residuals); ++j) {
    const double bound = std::max(tolerance, 10 * rounding / spectrum.eigenvalues[j]);
    if (!(residuals[j] <= kResidualSlack * bound)) {
      throw NumericalError(fmt::format(
          "eigenvector {} failed its independent check: the residual is {:.1e} where {:.1e} was "
          "expected; try another solver or device, and please report this",
          j + 1, residuals[j], bound));
    }
  }
  return max_abs(residuals);
}

}  // namespace

Spectrum solve_spectrum(const Knots& knots, Index size, const BasisOptions& options, const Job& job,
                        BasisSummary& summary, PhaseTimer& timer) {
  const Index count = size - knots.affine_count();
  if (count == 0) {
    summary.device_reason = select_backend(job, 0).reason;
    return {eigenfunctions(knots, {{}, Matrix(knots.count(), 0)}, knots.u), {}};
  }
  auto [pairs, phi_u] = solve(knots, count, options, job, summary);
  timer.finish("eigenpairs");

  const double rounding = std::max(rounding_in_phi(phi_u), kEpsilon * pairs.values.front());
  while (!pairs.values.empty() && pairs.values.back() <= kUsableMargin * rounding) {
    pairs.values.pop_back();
  }
  if (length(pairs.values) < count) {
    pairs.vectors = Matrix(pairs.vectors.col_block(0, length(pairs.values)));
  }
  Spectrum spectrum;
  spectrum.eigenvalues = pairs.values;
  spectrum.functions = eigenfunctions(knots, std::move(pairs), phi_u);
  summary.residual = checked_residual(spectrum, options.tolerance, rounding);
  timer.finish("check");
  return spectrum;
}

}  // namespace mrts
