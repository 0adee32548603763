#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/job.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/frame.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "mrts/covariance.hpp"
#include "optimisers/minimise.hpp"

namespace mrts {
namespace {

Matrix field_covariance(const ExponentialSummary& model, MatrixView a, MatrixView b) {
  Matrix c(a.rows(), b.rows());
  parallel_pieces(b.rows(), 64, [&](Index first, Index count) {
    for_each_entry(c.col_block(first, count), [&](Index i, Index j) {
      c(i, first + j) =
          model.variance * std::exp(-std::sqrt(squared_distance(a, i, b, first + j)) / model.range);
    });
  });
  return c;
}

Cholesky factorise(const ExponentialSummary& model, MatrixView sites) {
  Matrix sigma = field_covariance(model, sites, sites);
  for (Index i = 0; i < sites.rows(); ++i) sigma(i, i) += model.noise_variance;
  return Cholesky(sigma);
}

// Sets the likelihood of `model`; if `rescale`, after the common factor on both variances that
// maximises it.
void evaluate(ExponentialSummary& model, MatrixView sites, MatrixView z, bool rescale) {
  const Cholesky factor = factorise(model, sites);
  const auto count = static_cast<double>(z.rows() * z.cols());
  const double squares = squared_norm(factor.whiten(z));
  const double gain = rescale ? squares / count : 1;
  model.variance *= gain;
  model.noise_variance *= gain;
  model.minus_2_log_likelihood =
      !factor.is_full_rank()
          ? kInfinity
          : count * std::log(2 * kPi * gain) +
                static_cast<double>(z.cols()) * factor.log_determinant() + squares / gain;
}

}  // namespace

struct ExponentialModel::Impl {
  ExponentialSummary summary;
  Matrix sites;
  Cholesky factor;
  Matrix whitened;  // L⁻¹(z − μ).
};

ExponentialModel ExponentialModel::fit(MatrixView sites, MatrixView values,
                                       const ExponentialOptions& options, const Context& context) {
  const Job job(context);
  require_sites(sites, "sites");
  require_row_per_site(values, sites);
  require_finite(values, "values");
  require(options.mean != Mean::supplied,
          "subtract a supplied mean from the values, and use Mean::zero");
  require_variance(options.noise_variance.value_or(0), "noise_variance");
  job.require_memory(3 * bytes_of(sites.rows(), sites.rows()),
                     fmt::format("the exponential model on {} sites", sites.rows()),
                     "use mrts::fit");

  const auto count = static_cast<double>(values.rows() * values.cols());
  const double mean = options.mean == Mean::constant ? sum(values) / count : 0;
  Matrix z(values);
  for_each_entry(z, [&](Index i, Index t) { z(i, t) -= mean; });
  const double spread = squared_norm(z) / count;
  require(spread > 0, "the values are constant, so there is no covariance to estimate");

  // The search is over log range, and the log of one variance relative to the data's.
  const double diameter = Frame::around(sites).length;
  const bool known_noise = options.noise_variance.has_value();
  constexpr double kTolerance = 1e-6;
  constexpr Index kUsualEvaluations = 100;
  Index evaluations = 0;
  const auto model_at = [&](const std::vector<double>& x) {
    job.report("maximising the likelihood", evaluations++, kUsualEvaluations);
    const double varied = spread * std::exp(x[1]);
    ExponentialSummary model{mean, known_noise ? varied : spread, diameter * std::exp(x[0]),
                             options.noise_variance.value_or(varied)};
    evaluate(model, sites, z, !known_noise);
    return model;
  };
  const Minimum best =
      minimise([&](const std::vector<double>& x) { return model_at(x).minus_2_log_likelihood; },
               {{-1.5, -10, 5}, {-1, -20, 10}}, kTolerance);
  if (!best.converged)
    throw NumericalError("the likelihood of the exponential model did not converge");
  const ExponentialSummary summary = model_at(best.point);
  Cholesky factor = factorise(summary, sites);
  Matrix whitened = factor.whiten(z);
  return ExponentialModel(
      std::make_shared<Impl>(Impl{summary, Matrix(sites), std::move(factor), std::move(whitened)}));
}

Prediction ExponentialModel::predict(MatrixView points, const Context& context) const {
  const Job job(context);
  require_points(points, impl_->sites.cols(), "points");
  const Index n = points.rows();
  const Index replicates = impl_->whitened.cols();
  job.require_memory(3 * bytes_of(n, replicates), "the prediction", "pass fewer points at a time");
  Prediction result{Matrix(n, replicates), Matrix(n, replicates), Matrix(n, replicates)};
  fill(result.mean, summary().mean_value);
  for_each_piece(
      n, job.block_rows(n, bytes_of(impl_->sites.rows(), 2)), [&](Index first, Index count) {
        job.report("predicting", first, n);
        const Matrix links = impl_->factor.whiten(
            field_covariance(summary(), impl_->sites, points.row_block(first, count)));
        add_product(1, links.transposed(), impl_->whitened, result.mean.row_block(first, count));
        for (Index i = 0; i < count; ++i) {
          const double variance =
              std::max(0.0, summary().variance - squared_norm(links.col_block(i, 1)));
          fill(result.sd.row_block(first + i, 1), std::sqrt(variance));
          fill(result.sd_obs.row_block(first + i, 1),
               std::sqrt(variance + summary().noise_variance));
        }
      });
  return result;
}

Matrix ExponentialModel::covariance(MatrixView a, MatrixView b, const Context& context) const {
  const Job job(context);
  require_points(a, impl_->sites.cols(), "a");
  require_points(b, impl_->sites.cols(), "b");
  job.require_memory(bytes_of(a.rows(), b.rows()), "the covariance matrix", "ask for it in blocks");
  return field_covariance(summary(), a, b);
}

const ExponentialSummary& ExponentialModel::summary() const {
  return impl_->summary;
}

}  // namespace mrts
