// In the thin-plate basis the roughness is Σ wₖ²/λₖ, so the spline is a ridge regression. One
// rotation makes it diagonal, after which each ρ costs O(K).

#include <cmath>

#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "mrts/smoothing.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {

struct SmoothingSpline::Impl {
  Basis basis;
  Matrix coefficients;  // Of the working functions.
  std::vector<SmoothingSummary> summaries;
};

namespace {

// One column of values in the rotated basis, where ρ shrinks score j by hⱼ/(hⱼ + ρ).
struct Ridge {
  const std::vector<double>& h;
  MatrixView scores;
  double unpenalised = 0;  // Functions without roughness.
  double rows = 0;
  double beyond_basis = 0;  // What no ρ can fit.

  [[nodiscard]] SmoothingSummary at(double rho) const {
    SmoothingSummary summary{rho, unpenalised, beyond_basis, 0};
    for (Index j = 0; j < length(h); ++j) {
      const double score = scores(j, 0) / (h[j] + rho);
      summary.degrees_of_freedom += h[j] / (h[j] + rho);
      summary.residual_sum_of_squares += rho * score * rho * score;
      summary.roughness += h[j] * score * score;
    }
    return summary;
  }

  // Beyond this margin around the h's, the spline is a plane or an interpolant.
  [[nodiscard]] SmoothingSummary best(const std::function<double(const SmoothingSummary&)>& loss,
                                      double margin = 1e3) const {
    if (h.empty()) return at(0);
    const auto objective = [&](double log_rho) { return loss(at(std::exp(log_rho))); };
    return at(std::exp(minimise_scalar(objective, std::log(h.back() / margin),
                                       std::log(h.front() * margin), 0.25, 1e-9)));
  }
};

SmoothingSummary choose(const Ridge& ridge, const SmoothingOptions& options) {
  if (options.rho) return ridge.at(*options.rho);
  if (const auto wanted = options.degrees_of_freedom) {
    const double most = ridge.unpenalised + static_cast<double>(ridge.h.size());
    require(*wanted >= ridge.unpenalised && *wanted <= most,
            "degrees_of_freedom is {}; on these sites it must be from {} to {}", *wanted,
            ridge.unpenalised, most);
    return ridge.best(
        [&](const SmoothingSummary& s) { return std::abs(s.degrees_of_freedom - *wanted); }, 1e10);
  }
  const SmoothingSummary by_gcv = ridge.best([&](const SmoothingSummary& s) {
    return s.residual_sum_of_squares / std::pow(ridge.rows - s.degrees_of_freedom, 2);
  });
  if (options.criterion == Criterion::gcv) return by_gcv;
  const double variance = options.noise_variance.value_or(by_gcv.residual_sum_of_squares /
                                                          (ridge.rows - by_gcv.degrees_of_freedom));
  return ridge.best([&](const SmoothingSummary& s) {
    return s.residual_sum_of_squares + 2 * variance * s.degrees_of_freedom;
  });
}

void check_options(const SmoothingOptions& options) {
  require(!options.rho || !options.degrees_of_freedom, "give rho or degrees_of_freedom, not both");
  require_variance(options.rho.value_or(0), "rho");
  require_variance(options.noise_variance.value_or(0), "noise_variance");
}

}  // namespace

SmoothingSpline SmoothingSpline::fit(MatrixView sites, MatrixView values,
                                     const SmoothingOptions& options, const Context& context) {
  const Job job(context);
  require_sites(sites, "sites");
  require_row_per_site(values, sites);
  require_finite(values, "values");
  check_options(options);
  const Index n = sites.rows();
  const Basis basis =
      build_thin_plate(sites, options.k.value_or(n + sites.cols()),
                       options.k ? Shortfall::refuse : Shortfall::accept, options.basis, job);
  const Basis::Impl& functions = basis.impl();
  const Index flat = functions.smallest_size();
  const Index rough = basis.size() - flat;
  job.require_memory(bytes_of(n, basis.size()) + 2 * eigenpair_bytes(rough, rough),
                     "the smoothing spline", "set k");
  const Matrix f = evaluate_in_blocks(*prepare_functions(basis, sites, job).evaluator, sites, job);
  const Cholesky factor(tall_gram(f));
  require(factor.is_full_rank(),
          "the functions are linearly dependent at the sites; set a smaller k");
  Matrix y = factor.whiten(inner_products(f, values));
  Matrix residuals(values);
  if (n > basis.size()) add_tall_product(-1, f, factor.coefficients(y), residuals);

  // With L the rough block of the factor and J = w'D⁻¹w, (h, P) are the eigenpairs of L'DL.
  Matrix root(factor.lower().block(flat, flat, rough, rough));
  for (Index k = 0; k < rough; ++k)
    scale(root.row_block(k, 1), 1 / std::sqrt(functions.roughness(flat + k)));
  Eigenpairs rotation = all_eigenpairs(gram(root));
  for (double& h : rotation.values) h = std::max(h, kEpsilon * rotation.values.front());
  Matrix scores = product(rotation.vectors.transposed(), y.row_block(flat, rough));

  std::vector<SmoothingSummary> summaries;
  for (Index t = 0; t < values.cols(); ++t) {
    const Ridge ridge{rotation.values, scores.col_block(t, 1), static_cast<double>(flat),
                      static_cast<double>(n),
                      n > basis.size() ? squared_norm(residuals.col_block(t, 1)) : 0};
    summaries.push_back(choose(ridge, options));
    for (Index j = 0; j < rough; ++j)
      scores(j, t) *= ridge.h[j] / (ridge.h[j] + summaries.back().rho);
  }
  copy(product(rotation.vectors, scores), y.row_block(flat, rough));
  return SmoothingSpline(
      std::make_shared<Impl>(Impl{basis, factor.coefficients(y), std::move(summaries)}));
}

Matrix SmoothingSpline::evaluate(MatrixView points, const Context& context) const {
  const Job job(context);
  basis().impl().check(points, "points");
  Matrix values = evaluate_combination(basis(), impl_->coefficients, points, job);
  require_finite_result(values, "the spline");
  return values;
}

const std::vector<SmoothingSummary>& SmoothingSpline::summaries() const {
  return impl_->summaries;
}

const Basis& SmoothingSpline::basis() const {
  return impl_->basis;
}

}  // namespace mrts
