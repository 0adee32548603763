#include <cmath>

#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"
#include "predict/conditioning.hpp"
#include "predict/neighbourhoods.hpp"
#include "predict/predictor.hpp"
#include "predict/restorer.hpp"
#include "time/simulation.hpp"
#include "time/timeline.hpp"

namespace mrts {
namespace {

Matrix draw_coefficients(const Conditioned& source, Index draws, Random& random) {
  Matrix normals(source.spread.cols(), draws);
  for_each_entry(normals, [&](Index i, Index j) { normals(i, j) = random.normal(); });
  Matrix coefficients = select_cols(source.coefficients, std::vector<Index>(draws, 0));
  add_product(1, source.spread, normals, coefficients);
  return coefficients;
}

// Draws ξ point by point in maximin order, each given its nearest neighbours among the residuals of
// the data and the points already drawn.
void add_fine_scale(const Covariance& covariance, const Group& data, MatrixView residuals,
                    MatrixView points, Random& random, const Job& job, MutableMatrixView fields) {
  const Index known = data.rows();
  const Index n = points.rows();
  const Matrix located = covariance.locate(points);
  const std::vector<Index> order = maximin_rows(located);
  const NeighbourSearch search(
      stacked({covariance.locate(data.sites), select_rows(located, order)}), known, {},
      covariance.time_weights());
  Scales nearest = own_scales(covariance);
  nearest.nearest = nearest.size();
  nearest.levels = 0;
  Matrix errors(known + n, 1);
  copy(data.errors(covariance.error), errors.row_block(0, known));
  Matrix values = side_by_side(residuals, Matrix(residuals.rows(), n));

  constexpr Index kPiece = 256;
  for_each_piece(n, 16 * kPiece * thread_count(), [&](Index start, Index total) {
    job.report("simulating", start, n);
    std::vector<Index> limits = all_indices(total);
    for (Index& limit : limits) limit += known + start;
    const MatrixView targets = search.points().row_block(known + start, total);
    const Neighbours neighbours = search.find(targets, nearest, limits);
    std::vector<Conditionals> pieces(ceil_div(total, kPiece));
    parallel_pieces(total, kPiece, [&](Index first, Index count) {
      pieces[first / kPiece] = solve_conditionals(covariance.kernel(), search.points(), errors,
                                                  targets.row_block(first, count),
                                                  neighbours.view().col_block(first, count));
    });
    for (Index i = 0; i < total; ++i) {
      const Conditionals& piece = pieces[i / kPiece];
      const MutableMatrixView value = values.col_block(limits[i], 1);
      add_weighted_columns(1, piece.weights.col_block(i % kPiece, 1),
                           neighbours.view().col_block(i, 1), values, value);
      for (Index draw = 0; draw < fields.cols(); ++draw) {
        value(draw, 0) += std::sqrt(piece.variances(i % kPiece, 0)) * random.normal();
        fields(order[start + i], draw) += value(draw, 0);
      }
    }
  });
}

// What the scales stretch the draws away from, and the stationary variance about that.
struct Centres {
  Matrix values;  // A column for each draw, or one for all. None if the draws stay as they are.
  Matrix variances;

  [[nodiscard]] double at(Index point, Index draw, double drawn) const {
    return values.empty() ? drawn : values(point, values.cols() > 1 ? draw : 0);
  }
};

Centres predicted_centres(const Model::Impl& model, MatrixView points, const Restorer& restorer,
                          const Job& job) {
  const Index n = points.rows();
  Centres centres{{}, Matrix(n, 1)};
  if (model.local.is_constant() && (model.scales.are_equal() || model.scales.has_changed_rows()))
    return centres;
  centres.values = Matrix(n, 1);
  const Predictor predictor(model.parameters, model.groups, points, job);
  for_each_piece(n, predictor.block_rows(n), [&](Index first, Index count) {
    const MatrixView here = points.row_block(first, count);
    const Matrix moments = predictor.predict(0, here, predictor.prepare(here),
                                             restorer.covariates().row_block(first, count));
    copy(moments.col_block(0, 1), centres.values.row_block(first, count));
    copy(moments.col_block(1, 1), centres.variances.row_block(first, count));
  });
  return centres;
}

// Without data only ξ is stretched, as in Model::covariance.
Centres smooth_centres(const Model::Impl& model, const Matrix& smooth) {
  Centres centres{model.local.is_constant() ? Matrix() : smooth, Matrix(smooth.rows(), 1)};
  fill(centres.variances, model.parameters.covariance.field_variance());
  return centres;
}

}  // namespace

Matrix Model::simulate(const Sites& points, const SimulationOptions& options,
                       const Context& context) const {
  const Job job(context);
  const Index n = points.coordinates.rows();
  require(options.draws >= 1, "draws is {}; ask for at least one", options.draws);
  require(points.replicate.empty(),
          "choose the replicate to simulate with SimulationOptions::replicate");
  if (!points.time.empty()) {
    impl_->check(points, 1);
    check_rows(points, all_indices(n));
    return simulate_at_times(*this, points, options, context);
  }
  const Model one = select({options.replicate});
  if (const auto& timeline = impl_->timeline;
      options.conditional && n > 0 && timeline && timeline->serves(one.summary().times.front())) {
    impl_->check(points, replicates());
    const std::vector<double> time(n, one.summary().times.front());
    Sites then = points;
    then.time = time;
    if (points.mean.cols() > 1) then.mean = points.mean.col_block(options.replicate, 1);
    return simulate_at_times(*this, then, options, context);
  }
  Impl model = one.impl();
  if (!options.conditional) model.scales = {};
  model.check(points, replicates());
  const Restorer restorer(model, points, 0, n, job);
  const Covariance& covariance = model.parameters.covariance;
  const Conditioned source = options.conditional ? *model.groups.front() : unconditioned(model);
  job.require_memory(
      5 * bytes_of(n + source.data.rows() + source.spread.cols() + basis().size(), options.draws),
      fmt::format("{} draws at {} points", options.draws, n), "ask for fewer draws at a time");

  Random random(options.seed);
  const SmoothFields smooth(basis(), {draw_coefficients(source, options.draws, random)},
                            points.coordinates, job);
  Matrix fields = smooth.evaluate(0, smooth.prepare(points.coordinates), restorer.covariates());
  const Centres centres = options.conditional
                              ? predicted_centres(model, points.coordinates, restorer, job)
                              : smooth_centres(model, fields);
  if (covariance.has_field() && n > 0) {
    const std::vector<Index> each_draw(options.draws, 0);
    Group data = source.unexplained(all_indices(source.data.rows()));
    data.values = select_cols(data.values, each_draw);
    add_fine_scale(covariance, data, smooth.packed_residuals(0, data), points.coordinates, random,
                   job, fields);
    if (data.rows() > 0) {
      const ExactField exact(covariance, source, points.coordinates);
      add_scaled(1, select_cols(exact.at(exact.locator()(points.coordinates)), each_draw), fields);
    }
  }

  for_each_entry(fields, [&](Index i, Index j) {
    const double centre = centres.at(i, j, fields(i, j));
    const double factor = restorer.factor(i, 0, centres.variances(i, 0));
    double value =
        restorer.value(i, 0, options.replicate, centre) + factor * (fields(i, j) - centre);
    if (options.with_noise)
      value += std::sqrt(restorer.error_variance(i, value, factor)) * random.normal();
    fields(i, j) = model.warp.inverse(value);
  });
  require_finite_result(fields, "the simulation");
  return fields;
}

}  // namespace mrts
