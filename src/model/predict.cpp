#include <cmath>

#include "backend/selection.hpp"
#include "basis/basis_impl.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "model/model_impl.hpp"

namespace mrts {
namespace {

// Adds ξ to the mean and variance of f(s)'w. Only observations at s itself say anything about it.
void add_fine_scale(const Model::Impl& model, MatrixView points, MutableMatrixView mean,
                    MutableMatrixView variance) {
  const double fine = model.fine_variance();
  const SiteAverages& observed = model.observed;
  for (Index i = 0; i < points.rows(); ++i) {
    double trust = 0;  // In the average observed here, against the smooth part.
    if (const Index site = find_row(observed.sites, points, i); site >= 0) {
      trust = fine / (fine + model.summary.noise_variance / observed.counts(site, 0));
      scale(mean.row_block(i, 1), 1 - trust);
      add_scaled(trust, observed.anomalies.row_block(site, 1), mean.row_block(i, 1));
    }
    variance(i, 0) = (1 - trust) * ((1 - trust) * variance(i, 0) + fine);
  }
}

}  // namespace

Prediction Model::predict(const Sites& points, const Context& context) const {
  const Job job(context);
  const Impl& model = *impl_;
  const Index n = points.coordinates.rows();
  const Index replicates = this->replicates();
  check_sites_for_model(points, model, replicates);
  job.require_memory(3 * bytes_of(n, replicates),
                     fmt::format("predicting {} replicates at {} points", replicates, n),
                     "pass fewer points at a time");

  const Matrix coefficients = side_by_side(model.weights.mean, model.weights.spread);
  const Basis::Impl& functions = basis().impl();
  const auto backend = functions.backend_for(coefficients.cols(), n, job).backend;
  const auto fields = functions.combination(coefficients, *backend, points.coordinates);

  Prediction result{Matrix(n, replicates), Matrix(n, replicates), Matrix(n, replicates)};
  const Index block = job.block_rows(n, bytes_of(1, coefficients.cols()));
  for_each_piece(n, block, [&](Index first, Index count) {
    job.report("predicting", first, n);
    const MatrixView here = points.coordinates.row_block(first, count);
    Matrix values(count, coefficients.cols());
    fields->evaluate(here, values);

    const MutableMatrixView mean = result.mean.row_block(first, count);
    copy(values.col_block(0, replicates), mean);
    const MatrixView spread = values.col_block(replicates, model.weights.spread.cols());
    Matrix variance(count, 1);
    for_each_entry(spread,
                   [&](Index i, Index j) { variance(i, 0) += spread(i, j) * spread(i, j); });
    if (model.fine_variance() > 0) add_fine_scale(model, here, mean, variance);

    add_mean(points, model.summary.mean_value, 1, first, mean);
    for_each_entry(mean, [&](Index i, Index t) {
      result.sd(first + i, t) = std::sqrt(variance(i, 0));
      result.sd_obs(first + i, t) = std::sqrt(variance(i, 0) + model.summary.noise_variance);
    });
  });
  require_finite_result(result.mean, "the prediction");
  require_finite_result(result.sd_obs, "the prediction");
  return result;
}

}  // namespace mrts
