#include <cmath>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "mrts/predictive.hpp"
#include "predict/marginals.hpp"
#include "predict/predictor.hpp"
#include "predict/restorer.hpp"
#include "ranks/table.hpp"

namespace mrts {
namespace {

Prediction allocate(Index rows, Index cols, const Job& job) {
  job.require_memory(3 * bytes_of(rows, cols),
                     fmt::format("predicting {} replicates at {} points", cols, rows),
                     "pass fewer points at a time");
  return {Matrix(rows, cols), Matrix(rows, cols), Matrix(rows, cols)};
}

// The result has a column for each replicate of the model or, if it is `single`, for the only one
// of these groups.
Prediction predict_groups(const Model::Impl& model, const SharedGroups& groups, bool single,
                          const Sites& points, const Job& job) {
  const Index n = points.coordinates.rows();
  Prediction result = allocate(n, single ? 1 : model.replicates(), job);
  const Predictor predictor(model.parameters, groups, points.coordinates, job);
  for_each_piece(n, predictor.block_rows(n), [&](Index first, Index count) {
    const MatrixView here = points.coordinates.row_block(first, count);
    const Restorer restorer(model, points, first, count, job);
    const Matrix prepared = predictor.prepare(here);

    for (Index g = 0; g < length(groups); ++g) {
      job.report("predicting", first * length(groups) + g * count, n * length(groups));
      const Matrix moments = predictor.predict(g, here, prepared, restorer.covariates());
      const std::vector<Index>& replicates = groups[g]->data.replicates;
      for_each_entry(moments.col_block(0, length(replicates)), [&](Index i, Index j) {
        const Index t = replicates[j];
        const Index column = single ? 0 : t;
        const double mean = restorer.value(i, t, column, moments(i, j));
        const double stationary = moments(i, moments.cols() - 1);
        const double factor = restorer.factor(i, t, stationary);
        const double variance = factor * factor * stationary;
        result.mean(first + i, column) = mean;
        result.sd(first + i, column) = std::sqrt(variance);
        result.sd_obs(first + i, column) =
            std::sqrt(variance + restorer.error_variance(i, mean, factor));
      });
    }
  });
  return result;
}

std::vector<std::vector<Index>> checked_replicates(const Model::Impl& model, const Sites& points) {
  check_rows(points, all_indices(points.coordinates.rows()));
  std::vector<std::vector<Index>> rows = rows_by_replicate(points, model.replicates());
  require(length(rows) == model.replicates(), "there is no replicate {}; the model has 0 to {}",
          length(rows) - 1, model.replicates() - 1);
  return rows;
}

Prediction predict_own_replicates(const Model::Impl& model, const Sites& points, const Job& job) {
  Prediction result = allocate(points.coordinates.rows(), 1, job);
  const std::vector<std::vector<Index>> rows = checked_replicates(model, points);
  for (const auto& group : model.groups) {
    for (Index column = 0; column < group->coefficients.cols(); ++column) {
      const Index t = group->data.replicates[column];
      const std::vector<Index>& own = rows[t];
      if (!model.partition->team().any(!own.empty())) continue;
      const Prediction part =
          predict_groups(model, {std::make_shared<Conditioned>(group->select({column}, {t}))}, true,
                         SomeSites(points, own).sites, job);
      for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
        place_rows(part.*member, own, result.*member);
    }
  }
  return result;
}

Prediction predict_here(const Model::Impl& model, const Sites& points, bool is_long,
                        const Job& job) {
  return is_long ? predict_own_replicates(model, points, job)
                 : predict_groups(model, model.groups, false, points, job);
}

// Each point is predicted by the rank whose region it is in.
Prediction predict_on_ranks(const Model::Impl& model, const Sites& points, const Job& job) {
  const Partition& partition = *model.partition;
  checked_replicates(model, points);  // While the rows have the caller's numbers.
  const TableLayout layout(points, {}, partition.team());
  if (!layout.has_rows()) return allocate(0, model.replicates(), job);
  Matrix table = layout.pack(points, {});
  Delivery delivery(partition.owners(layout.sites(table).coordinates), partition.team());
  table = delivery.send(table);
  Prediction result = predict_here(model, layout.sites(table), layout.is_long(), job);
  for (const auto member : {&Prediction::mean, &Prediction::sd, &Prediction::sd_obs})
    result.*member = delivery.send_back(result.*member);
  return result;
}

// On the transformed scale, where it is normal.
Prediction predict_latent(const Model::Impl& model, const Sites& points, const Context& context) {
  const Team& team = model.partition->team();
  Prediction result;
  team.together([&] {
    const Context own = with_own_gpu(context, team);
    const Job job(own);
    const bool is_long = !points.replicate.empty();
    // A rank without points need not say what shape they would have.
    const bool is_absent = team.rank_in_node() >= 0 && points.coordinates.rows() == 0;
    if (!is_absent) model.check(points, is_long ? 1 : model.replicates());
    result = team.is_alone() && !is_absent ? predict_here(model, points, is_long, job)
                                           : predict_on_ranks(model, points, job);
    require_finite_result(result.mean, "the prediction");
    require_finite_result(result.sd_obs, "the prediction");
  });
  return result;
}

}  // namespace

Prediction Model::predict(const Sites& points, const Context& context) const {
  Prediction latent = predict_latent(*impl_, points, context);
  const Job job(context);
  return data_moments(impl_->warp, std::move(latent));
}

Predictive Model::predictive(const Sites& points, const Context& context) const {
  return Predictive(std::make_shared<Predictive::Impl>(
      Predictive::Impl{predict_latent(*impl_, points, context), impl_->warp}));
}

}  // namespace mrts
