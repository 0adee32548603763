#include "basis/spectrum.hpp"

#include <fmt/format.h>

#include <cmath>

#include "basis/lanczos.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "cpu/verification.hpp"
#include "devices/selection.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "mrts/error.hpp"

namespace mrts {
namespace {

// f = Φv/λ carries an error of about ε‖Φ‖/λ. A function is usable while that leaves four digits.
constexpr double kUsableMargin = 1e4;
// No residual is expected to be below this many times ε‖Φ‖.
constexpr double kRoundingMargin = 10;
// The sampled residual is an estimate. This far beyond its bound, the hierarchical operator is
// tightened and the pairs are found again; this much farther, there is a fault.
constexpr double kSamplingSlack = 2;
constexpr double kFaultSlack = 100;
constexpr double kTightening = 1e-3;

// ε‖Φ‖. Φ is largest on the polynomials, or close to it.
double rounding_in_phi(MatrixView phi_u) {
  return kEpsilon * norm(phi_u);
}

// The cheapest solver on each device, among those that `wanted` allows.
struct Plan {
  Solver on_cpu = Solver::automatic;
  Solver on_gpu = Solver::automatic;
  Cost cost{kInfinity, kInfinity};
};

Plan make_plan(const Knots& knots, Index count, Solver wanted,
               std::initializer_list<Solver> choices) {
  Plan plan{wanted, wanted};
  for (const Solver solver : choices) {
    if (wanted != Solver::automatic && solver != wanted) continue;
    const double cost = solver_cost(solver, knots.radial, knots.count(), count);
    if (cost < plan.cost.cpu) std::tie(plan.on_cpu, plan.cost.cpu) = std::pair(solver, cost);
    if (cost < plan.cost.gpu && solver != Solver::hierarchical)
      std::tie(plan.on_gpu, plan.cost.gpu) = std::pair(solver, cost);
  }
  return plan;
}

// Random combinations of the functions of a small sample of the knots. Starting from them saves
// Lanczos two or three blocks, which repays the sample only if it is small beside the knots.
Matrix coarse_start(const Knots& knots, Index count, Index width, Backend& backend,
                    const Job& job) {
  constexpr Index kSamplePerFunction = 8;
  constexpr Index kLeastReduction = 10;
  constexpr Index kFewestKnots = 30'000;  // Below this, the blocks are narrow and save too little.
  const Index size = count + count / 10 + width;
  if (knots.count() < std::max<Index>(kFewestKnots, kLeastReduction * kSamplePerFunction * size))
    return {};
  Random random(1);
  std::vector<Index> rows(kSamplePerFunction * size);
  for (Index& row : rows) row = random.below(knots.count());
  try {
    BasisSummary unused;
    const Knots sample =
        choose_knots(select_rows(knots.sites, rows), length(rows), knots.frame.is_sphere, job);
    const Spline coarse = solve_spectrum(sample, size, {}, job, unused).functions;
    Matrix mixture(coarse.size(), width);
    for_each_entry(mixture, [&](Index i, Index j) {
      mixture(i, j) = i < coarse.affine_only() ? 0 : random.normal();
    });
    Matrix start(knots.count(), mixture.cols());
    backend.evaluator(coarse.combined(mixture), knots.sites)->evaluate(knots.sites, start);
    return max_abs(start) > 0 ? std::move(start) : Matrix();
  } catch (const InvalidInput&) {
    return {};  // The sample lies on a line or plane, though the knots do not.
  }
}

// `safety` ≤ 1 tightens the hierarchical operator.
DenseSolution solve(const Knots& knots, Index count, const BasisOptions& options, double safety,
                    Backend& backend, const Job& job, BasisSummary& summary) {
  if (summary.solver == Solver::dense) {
    job.report("finding eigenvectors", 0, 1);
    try {
      return backend.solve_dense(knots.radial, knots.points, knots.u, count);
    } catch (const OutOfMemory& error) {
      if (options.solver == Solver::dense) throw;
      summary.warnings.push_back(fmt::format("Lanczos was used because {}", error.what()));
      summary.solver = Solver::lanczos;
    }
  }
  require_lanczos_memory(knots.count(), knots.affine_count(), count, job);
  const std::unique_ptr<Operator> phi =
      summary.solver == Solver::hierarchical
          ? backend.fast_operator(knots.radial, knots.points, count, safety * options.tolerance)
          : backend.exact_operator(knots.radial, knots.points);
  Matrix phi_u(knots.count(), knots.affine_count());
  phi->apply(knots.u, phi_u);
  const Matrix start = coarse_start(knots, count, block_width(*phi, count), backend, job);
  // An approximate operator's own error takes up the other half.
  const double tolerance = options.tolerance / (summary.solver == Solver::hierarchical ? 2 : 1);
  LanczosResult result =
      block_lanczos(*phi, knots.u, {count, tolerance, rounding_in_phi(phi_u), start}, job);
  summary.products += result.products;
  if (!phi->caveat().empty()) summary.warnings.push_back(phi->caveat());
  return {std::move(result.pairs), std::move(phi_u)};
}

// On the device that suits, by the solver that suits it.
DenseSolution solve(const Knots& knots, Index count, const BasisOptions& options, double safety,
                    const Job& job, BasisSummary& summary) {
  const Plan plan = make_plan(knots, count, options.solver,
                              {Solver::dense, Solver::lanczos, Solver::hierarchical});
  DenseSolution solution;
  with_backend(job, plan.cost, [&, before = summary](Backend& backend) {
    summary = before;
    summary.device = backend.device();
    summary.device_reason = backend.reason();
    summary.solver = summary.device == Device::cpu ? plan.on_cpu : plan.on_gpu;
    solution = solve(knots, count, options, safety, backend, job, summary);
  });
  return solution;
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
  solve_lower_transposed(inner_products(affine_terms(knots.points, p), knots.u), correction);
  return spline;
}

// Drops the pairs whose eigenvalues are lost in `rounding`.
void keep_usable(Eigenpairs& pairs, double rounding) {
  while (!pairs.values.empty() && pairs.values.back() <= kUsableMargin * rounding)
    pairs.values.pop_back();
  if (length(pairs.values) < pairs.vectors.cols())
    pairs.vectors = Matrix(pairs.vectors.col_block(0, length(pairs.values)));
}

// The largest ratio of a residual to what was asked of it.
double worst_excess(const std::vector<double>& residuals, const std::vector<double>& eigenvalues,
                    double tolerance, double rounding) {
  std::vector<double> ratios(residuals.size());
  for (Index j = 0; j < length(ratios); ++j)
    ratios[j] = residuals[j] / std::max(tolerance, kRoundingMargin * rounding / eigenvalues[j]);
  return max_abs(ratios);
}

}  // namespace

Spectrum solve_spectrum(const Knots& knots, Index size, const BasisOptions& options, const Job& job,
                        BasisSummary& summary) {
  const Index count = size - knots.affine_count();
  if (count == 0) {
    summary.device_reason = select_backend(job, {})->reason();
    return {eigenfunctions(knots, {{}, Matrix(knots.count(), 0)}, knots.u), {}};
  }
  for (double safety = 1;; safety *= kTightening) {
    auto [pairs, phi_u] = solve(knots, count, options, safety, job, summary);
    const double rounding = std::max(rounding_in_phi(phi_u), kEpsilon * pairs.values.front());
    keep_usable(pairs, rounding);
    Spectrum spectrum;
    spectrum.eigenvalues = pairs.values;
    spectrum.functions = eigenfunctions(knots, std::move(pairs), phi_u);
    spectrum.functions.tolerance = options.tolerance;

    // f − v at the knots is (QΦQv − λv)/λ, so evaluating f there measures the residual.
    const std::vector<double> residuals =
        sampled_residuals(spectrum.functions, spectrum.eigenvalues);
    summary.residual = max_abs(residuals);
    const double excess =
        worst_excess(residuals, spectrum.eigenvalues, options.tolerance, rounding);
    if (summary.solver == Solver::hierarchical && safety == 1 && excess > kSamplingSlack) continue;
    if (excess <= kFaultSlack) return spectrum;
    throw NumericalError(fmt::format(
        "the eigenvectors failed their independent check: a residual is {:.0e} times its bound; "
        "try another solver or device, and please report this",
        excess));
  }
}

}  // namespace mrts
