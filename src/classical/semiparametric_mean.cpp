#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "mrts/smoothing.hpp"

namespace mrts {
namespace {

// 1, t and t², with t centred and scaled by `frame`.
Matrix quadratic_terms(const Frame& frame, MatrixView times) {
  const Matrix t = frame.apply(times);
  Matrix terms = side_by_side(affine_terms(t), t);
  for (Index i = 0; i < t.rows(); ++i) terms(i, 2) *= t(i, 0);
  return terms;
}

}  // namespace

struct SemiparametricMean::Impl {
  Frame time_frame;
  SmoothingSpline common;    // m₀.
  Matrix site_coefficients;  // A row per site.
  SmoothingSpline smoothed;  // m, ℓ and q.

  [[nodiscard]] Matrix mean(MatrixView coefficients, MatrixView times,
                            const Context& context) const {
    require_points(times, 1, "times");
    const Matrix m0 = common.evaluate(times, context);
    Matrix result = product(coefficients, quadratic_terms(time_frame, times).transposed());
    for_each_entry(result, [&](Index i, Index t) { result(i, t) += m0(t, 0); });
    return result;
  }
};

SemiparametricMean SemiparametricMean::fit(MatrixView sites, MatrixView times, MatrixView values,
                                           const SemiparametricOptions& options,
                                           const Context& context) {
  require_sites(sites, "sites");
  require_row_per_site(values, sites);
  require_finite(values, "values");
  require_points(times, 1, "times");
  require(times.rows() == values.cols(), "there are {} times for {} columns of values",
          times.rows(), values.cols());

  Matrix average(values.cols(), 1);
  Matrix departures(values.transposed());
  for (Index t = 0; t < values.cols(); ++t)
    average(t, 0) = sum(values.col_block(t, 1)) / static_cast<double>(values.rows());
  for_each_entry(departures, [&](Index t, Index i) { departures(t, i) -= average(t, 0); });

  const Frame frame = Frame::around(times);
  const Matrix terms = quadratic_terms(frame, times);
  const Cholesky normal_equations(gram(terms), 1e-12);
  require(normal_equations.is_full_rank(),
          "a quadratic in time needs at least three different times");
  const Matrix coefficients(
      normal_equations.solve(product(terms.transposed(), departures)).transposed());

  SmoothingOptions in_time = options.time;
  if (in_time.rho) in_time.degrees_of_freedom.reset();
  if (auto& freedom = in_time.degrees_of_freedom)
    freedom = std::min(*freedom, static_cast<double>(times.rows()));
  return SemiparametricMean(std::make_shared<Impl>(
      Impl{frame, SmoothingSpline::fit(times, average, in_time, context), coefficients,
           SmoothingSpline::fit(sites, coefficients, options.space, context)}));
}

Matrix SemiparametricMean::evaluate(MatrixView points, MatrixView times,
                                    const Context& context) const {
  return impl_->mean(impl_->smoothed.evaluate(points, context), times, context);
}

Matrix SemiparametricMean::site_means(MatrixView times, const Context& context) const {
  return impl_->mean(impl_->site_coefficients, times, context);
}

}  // namespace mrts
