#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "predict/predictor.hpp"

namespace mrts {
namespace {

Prediction allocate(Index rows, Index cols, const Job& job) {
  job.require_memory(3 * bytes_of(rows, cols),
                     fmt::format("predicting {} replicates at {} points", cols, rows),
                     "pass fewer points at a time");
  return {Matrix(rows, cols), Matrix(rows, cols), Matrix(rows, cols)};
}

Prediction predict_groups(const Model::Impl& model, const SharedGroups& groups, const Sites& points,
                          const Job& job) {
  const Index n = points.coordinates.rows();
  Index columns = 0;
  for (const auto& group : groups) columns += group->coefficients.cols();
  Prediction result = allocate(n, columns, job);
  const Predictor predictor(model.parameters, groups, points.coordinates, job);
  for_each_piece(n, predictor.block_rows(n), [&](Index first, Index count) {
    std::vector<Index> rows = all_indices(count);
    for (Index& row : rows) row += first;
    check_rows(points, rows);
    const MatrixView here = points.coordinates.row_block(first, count);
    const Matrix prepared = predictor.prepare(here);
    const Matrix covariates = centred_covariates(model, points, first, count);
    const Matrix shape = relative_variances(points, rows);

    for (Index g = 0; g < length(groups); ++g) {
      job.report("predicting", first * length(groups) + g * count, n * length(groups));
      const Matrix moments = predictor.predict(g, here, prepared, covariates);
      const std::vector<Index>& replicates = groups[g]->data.replicates;
      for_each_entry(moments.col_block(0, length(replicates)), [&](Index i, Index j) {
        const Index t = replicates[j];
        const MatrixView mean = points.mean;
        const double variance = moments(i, moments.cols() - 1);
        result.mean(first + i, t) =
            moments(i, j) +
            (mean.empty() ? model.centre.value : mean(first + i, mean.cols() == 1 ? 0 : t));
        result.sd(first + i, t) = std::sqrt(variance);
        result.sd_obs(first + i, t) =
            std::sqrt(variance + model.parameters.covariance.error *
                                     (shape.empty() ? model.mean_relative_variance : shape(i, 0)));
      });
    }
  });
  return result;
}

Prediction predict_own_replicates(const Model::Impl& model, const Sites& points, const Job& job) {
  Prediction result = allocate(points.coordinates.rows(), 1, job);
  check_rows(points, all_indices(points.coordinates.rows()));
  const std::vector<std::vector<Index>> rows = rows_by_replicate(points, model.replicates());
  require(length(rows) == model.replicates(), "there is no replicate {}; the model has 0 to {}",
          length(rows) - 1, model.replicates() - 1);
  for (const auto& group : model.groups) {
    for (Index column = 0; column < group->coefficients.cols(); ++column) {
      const std::vector<Index>& own = rows[group->data.replicates[column]];
      if (own.empty()) continue;
      const Prediction part =
          predict_groups(model, {std::make_shared<Conditioned>(group->select({column}, {0}))},
                         SomeSites(points, own).sites, job);
      for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
        place_rows(part.*member, own, result.*member);
    }
  }
  return result;
}

}  // namespace

Prediction Model::predict(const Sites& points, const Context& context) const {
  const Job job(context);
  const bool is_long = !points.replicate.empty();
  impl_->check(points, is_long ? 1 : replicates());
  Prediction result = is_long ? predict_own_replicates(*impl_, points, job)
                              : predict_groups(*impl_, impl_->groups, points, job);
  require_finite_result(result.mean, "the prediction");
  require_finite_result(result.sd_obs, "the prediction");
  return result;
}

}  // namespace mrts
