// The posterior gives the correlations of the errors, and the model's own predictions their sizes.

#include <cmath>
#include <utility>

#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "geometry/point_tree.hpp"
#include "linalg/products.hpp"
#include "model/latent.hpp"
#include "observation/predictive_impl.hpp"

namespace mrts {
namespace {

struct Area {
  std::vector<Index> rows;
  Matrix weights;  // They add up to 1.
};

std::vector<Area> checked_areas(Index points, MatrixView weights, MatrixView numbers) {
  require(points > 0, "an average needs at least one point");
  for (const auto& [column, name] : {std::pair(weights, "weights"), {numbers, "areas"}}) {
    require_finite(column, name);
    require(column.empty() || (column.rows() == points && column.cols() == 1),
            "{} is {} × {}; give one for each of the {} points", name, column.rows(), column.cols(),
            points);
  }
  std::vector<Area> areas;
  for (Index i = 0; i < points; ++i) {
    const double number = numbers.empty() ? 0 : numbers(i, 0);
    require(number >= 0 && number < static_cast<double>(points) && number == std::floor(number),
            "areas({}, 0) is {}; number the areas 0, 1, 2, …", i, number);
    require(weights.empty() || weights(i, 0) >= 0, "weights({}, 0) is negative", i);
    const auto area = static_cast<std::size_t>(number);
    areas.resize(std::max(areas.size(), area + 1));
    areas[area].rows.push_back(i);
  }
  for (Index a = 0; a < length(areas); ++a) {
    Matrix& own = areas[a].weights = Matrix(length(areas[a].rows), 1);
    for (Index i = 0; i < own.rows(); ++i)
      own(i, 0) = weights.empty() ? 1 : weights(areas[a].rows[i], 0);
    require(sum(own) > 0, "area {} has no point with a weight", a);
    scale(own, 1 / sum(own));
  }
  return areas;
}

// Of Hermite's polynomials under a warp. The last stands for all that the others leave.
constexpr Index kOrders = 9;

// For one column of a prediction, a row for each point of an area and a column for each order: the
// coefficients of its weighted expected value, given the field, in the field's standardised error.
// By Mehler's formula, noise shrinks those of an observation by a power of the correlation.
Matrix expansion(const Predictive::Impl& each, Index column, const Area& area) {
  const Warp& warp = each.warp;
  const Prediction& latent = each.latent;
  constexpr Index kAtOnce = 256;
  Matrix terms = select_rows(latent.sd.col_block(column, 1), area.rows);
  if (warp.is_bounded()) {
    terms = Matrix(terms.rows(), kOrders);
    parallel_pieces(terms.rows(), kAtOnce, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        const double sd = latent.sd_obs(area.rows[i], column);
        if (sd == 0) continue;
        const WarpedNormal value(warp, latent.mean(area.rows[i], column), sd);
        value.hermite_coefficients(terms.block(i, 0, 1, kOrders - 1));
        const double left =
            std::pow(value.mean_and_sd().second, 2) - squared_norm(terms.row_block(i, 1));
        terms(i, kOrders - 1) = std::sqrt(std::max(left, 0.0));
        for (Index k = 0; k < kOrders; ++k)
          terms(i, k) *= each.size(area.rows[i], column) *
                         std::pow(latent.sd(area.rows[i], column) / sd, k + 1);
      }
    });
  }
  scale_rows(terms, area.weights);
  return terms;
}

// Σₖ Σᵢⱼ cᵢₖ cⱼₖ ρᵢⱼᵏ⁺¹, from the order `first` on.
double hermite_variance(const Matrix& terms, const Matrix& correlations, Index first) {
  Matrix powers = correlations;
  double total = 0;
  for (Index k = 0; k < terms.cols(); ++k) {
    if (k >= first) total += dot(terms.col_block(k, 1), product(powers, terms.col_block(k, 1)));
    for_each_entry(powers, [&](Index i, Index j) { powers(i, j) *= correlations(i, j); });
  }
  return total;
}

// The variances of one area's average, in several columns whose errors are correlated alike.
class AreaVariance {
 public:
  // The arguments must outlive this object.
  AreaVariance(const Area& area, JointErrors& errors) : area_(area), errors_(errors) {}

  // `terms` has the expansion of each column.
  std::vector<double> operator()(const std::vector<Matrix>& terms) {
    std::vector<double> result(terms.size());
    if (errors_.factorises(length(area_.rows))) {
      if (whole_.empty()) whole_ = errors_.correlations(area_.rows);
      for (Index t = 0; t < length(terms); ++t) result[t] = hermite_variance(terms[t], whole_, 0);
      return result;
    }
    for (Index t = 0; t < length(terms); ++t)
      result[t] = linear_part(Matrix(terms[t].col_block(0, 1)));
    if (terms.front().cols() > 1) {
      std::vector<Index> order;
      for (const PointTree::Site& site :
           PointTree(select_rows(errors_.located(), area_.rows), 2).sites)
        order.push_back(site.row);
      add_higher_orders(order, terms, result);
    }
    return result;
  }

 private:
  // Replicates at the same sites mostly differ by a factor at most, and then share this.
  double linear_part(Matrix weights) {
    constexpr double kSame = 1e-9;
    const double size = norm(weights);
    if (size == 0) return 0;
    scale(weights, 1 / size);
    if (last_weights_.empty() || 1 - dot(last_weights_, weights) > kSame) {
      last_variance_ = errors_.variance(area_.rows, weights);
      last_weights_ = std::move(weights);
    }
    return size * size * last_variance_;
  }

  // Powers of correlations do not cancel, so pairs can be taken coarsely. Points that are close in
  // `order` are close in space. It is cut into parts; pairs within a part are left to that part,
  // and for the others each run of points is taken to be at its middle one.
  void add_higher_orders(const std::vector<Index>& order, const std::vector<Matrix>& terms,
                         std::vector<double>& totals) const {
    constexpr Index kMostParts = 16;
    const Index n = length(order);
    const Index runs = std::min(n, JointErrors::kFewPoints);
    const Index parts = std::min(ceil_div(n, runs), kMostParts);
    const auto start = [&](Index run) { return order.begin() + run * n / runs; };
    std::vector<Index> middles(runs);
    for (Index run = 0; run < runs; ++run)
      middles[run] = area_.rows[start(run)[(start(run + 1) - start(run)) / 2]];
    Matrix correlations = errors_.correlations(middles);
    for (Index part = 0; part < parts && parts > 1; ++part) {
      const Index first = part * runs / parts;
      const Index end = (part + 1) * runs / parts;
      fill(correlations.block(first, first, end - first, end - first), 0);
      add_higher_orders({start(first), start(end)}, terms, totals);
    }
    for (Index t = 0; t < length(terms); ++t) {
      Matrix pooled(runs, terms[t].cols());
      for_each_entry(pooled, [&](Index run, Index k) {
        for (auto i = start(run); i != start(run + 1); ++i) pooled(run, k) += terms[t](*i, k);
      });
      totals[t] += hermite_variance(pooled, correlations, 1);
    }
  }

  const Area& area_;
  JointErrors& errors_;
  Matrix whole_;
  Matrix last_weights_;  // Of length 1.
  double last_variance_ = 0;
};

}  // namespace

Averages Model::average(const Sites& points, MatrixView weights, MatrixView areas,
                        const Context& context) const {
  WarnedAverages found = average_with_warnings(points, weights, areas, context);
  return {std::move(found.mean), std::move(found.sd)};
}

WarnedAverages Model::average_with_warnings(const Sites& points, MatrixView weights,
                                            MatrixView areas, const Context& context) const {
  constexpr Index kColumnsAtOnce = 16;
  const std::vector<Area> sets = checked_areas(points.coordinates.rows(), weights, areas);
  const Predictive each = predictive(points, context);
  const Matrix means = each.moments(context).mean;
  const Job job(context);
  Targets targets = targets_of(*impl_, points);
  require(!targets.is_long || targets.occasions.size() == 1,
          "the points of an average must share their replicate or time");
  targets.is_long = false;

  WarnedAverages result{{Matrix(length(sets), means.cols()), Matrix(length(sets), means.cols())},
                        each.warnings()};
  for_each_entry(result.mean, [&](Index a, Index t) {
    result.mean(a, t) = dot(sets[a].weights, select_rows(means.col_block(t, 1), sets[a].rows));
  });
  Index done = 0;
  impl_->posterior->joint_errors(
      targets, job, [&](const std::vector<Index>& columns, JointErrors& errors) {
        for (Index a = 0; a < length(sets); ++a) {
          AreaVariance variance(sets[a], errors);
          for_each_piece(length(columns), kColumnsAtOnce, [&](Index first, Index count) {
            job.report("averaging", std::exchange(done, done + count), result.sd.size());
            std::vector<Matrix> terms(count);
            for (Index j = 0; j < count; ++j)
              terms[j] = expansion(each.impl(), columns[first + j], sets[a]);
            const std::vector<double> found = variance(terms);
            for (Index j = 0; j < count; ++j)
              result.sd(a, columns[first + j]) = std::sqrt(std::max(found[j], 0.0));
          });
        }
      });
  require_finite_result(result.sd, "the average");
  return result;
}

}  // namespace mrts
