// The field as it was fitted gives the correlations of the errors, and the model's own predictions
// their sizes, which know the scales and the stations as well.

#include <cmath>
#include <optional>

#include "core/checks.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "predict/conditioning.hpp"
#include "predict/joint_errors.hpp"
#include "predict/marginals.hpp"
#include "predict/restorer.hpp"
#include "time/autoregression.hpp"
#include "time/timeline.hpp"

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

// What one column of the result is of. A time that was not fitted has no replicate.
struct Occasion {
  Index replicate = -1;
  std::optional<double> time;
};

Occasion occasion_of(const Model::Impl& model, const Sites& points, Index column) {
  const MatrixView own = points.time.empty() ? points.replicate : points.time;
  for (Index i = 0; i < own.rows() && !own.empty(); ++i)
    require(own(i, 0) == own(0, 0), "the points of an average must share their replicate or time");
  if (!points.time.empty()) return {model.replicates_at({own(0, 0)}).front(), own(0, 0)};
  const Index t = own.empty() ? column : static_cast<Index>(own(0, 0));
  return {t, model.summary.times.empty() ? std::nullopt : std::optional(model.summary.times[t])};
}

// The slope of the regression of a value on its standardised normal one.
double linear_part(const WarpedNormal& value) {
  constexpr int kSteps = 40;
  constexpr double kStep = 0.15;
  double total = 0;
  for (int k = 1; k <= kSteps; ++k) {
    const double u = k * kStep;
    total += (value.at(u) - value.at(-u)) * u * std::exp(-u * u / 2);
  }
  return total * kStep / std::sqrt(2 * kPi);
}

class Averager {
 public:
  Averager(const Model::Impl& model, const Sites& points, const std::vector<Area>& areas,
           const Job& job)
      : model_(model), points_(points), areas_(areas), job_(job), known_(areas.size()) {}

  // For each area, given the `mean` and `sd` of each point on the transformed scale.
  Matrix variances(const Occasion& occasion, MatrixView mean, MatrixView sd) {
    attend_to(occasion);
    Matrix slopes(sd);
    const bool is_warped = model_.warp.is_bounded();
    for (Index i = 0; is_warped && i < slopes.rows(); ++i)
      slopes(i, 0) = linear_part({model_.warp, mean(i, 0), sd(i, 0)});
    Matrix result =
        is_warped ? nonlinear_parts(occasion, mean, sd, slopes) : Matrix(length(areas_), 1);
    for (Index a = 0; a < result.rows(); ++a) {
      job_.report("averaging", a, result.rows());
      Matrix weights = areas_[a].weights;
      for (Index i = 0; i < weights.rows(); ++i) {
        const Index row = areas_[a].rows[i];
        const double fitted = errors_->sds()[row];
        weights(i, 0) *= fitted > 0 ? slopes(row, 0) / fitted : 0;
      }
      result(a, 0) += linear_variance(a, std::move(weights));
    }
    return result;
  }

 private:
  // Replicates at the same sites mostly differ by a factor at most, and then share this.
  struct Known {
    Matrix weights;  // Of length 1.
    double variance = 0;
  };

  void attend_to(const Occasion& occasion) {
    const Index n = points_.coordinates.rows();
    const auto use = [&](const Model::Impl& model, const Conditioned& group, Matrix points) {
      errors_.emplace(model.parameters, group, std::move(points),
                      Restorer(model, points_, 0, n, job_).covariates(), job_);
      known_.assign(known_.size(), {});
      group_ = nullptr;
    };
    if (const auto& timeline = model_.timeline; timeline && timeline->serves(*occasion.time)) {
      return use(*timeline->field, *timeline->field->groups.front(),
                 side_by_side(points_.coordinates, std::vector<double>(n, *occasion.time)));
    }
    if (occasion.replicate < 0) {
      return use(model_,
                 model_.autoregression ? model_.autoregression->at(model_, {*occasion.time}).front()
                                       : unconditioned(model_),
                 Matrix(points_.coordinates));
    }
    for (const auto& group : model_.groups) {
      const std::vector<Index>& own = group->data.replicates;
      if (group.get() == group_ || std::count(own.begin(), own.end(), occasion.replicate) == 0)
        continue;
      use(model_, *group, Matrix(points_.coordinates));
      group_ = group.get();
    }
  }

  double linear_variance(Index area, Matrix weights) {
    constexpr double kSame = 1e-9;
    const double size = norm(weights);
    if (size == 0) return 0;
    scale(weights, 1 / size);
    Known& known = known_[area];
    if (known.weights.empty() || 1 - dot(known.weights, weights) > kSame)
      known = {weights, errors_->variance(areas_[area].rows, weights)};
    return size * size * known.variance;
  }

  // What the regressions leave is uncorrelated with them, so its variance adds to theirs.
  Matrix nonlinear_parts(const Occasion& occasion, MatrixView mean, MatrixView sd,
                         MatrixView slopes) const {
    constexpr Index kValuesDrawn = 20'000'000;
    constexpr Index kValuesAtOnce = 4'000'000;
    auto latent = std::make_shared<Model::Impl>(model_);
    latent->warp = {};
    const Model normal(std::move(latent));
    Sites points = points_;
    points.replicate = {};
    const Index size = mean.rows() + model_.summary.observations / model_.summary.replicates;
    const Index total = std::clamp<Index>(kValuesDrawn / size, 200, 20'000);
    Matrix averages(total, length(areas_));
    for_each_piece(total, std::max<Index>(kValuesAtOnce / size, 25), [&](Index first, Index count) {
      Matrix draws = normal.simulate(points,
                                     {count, static_cast<std::uint64_t>(first + 1), true,
                                      std::max<Index>(occasion.replicate, 0)},
                                     job_.context());
      for_each_entry(draws, [&](Index i, Index j) {
        const double u = sd(i, 0) > 0 ? (draws(i, j) - mean(i, 0)) / sd(i, 0) : 0;
        draws(i, j) = model_.warp.inverse(draws(i, j)) - slopes(i, 0) * u;
      });
      for (Index a = 0; a < averages.cols(); ++a) {
        add_product(1, select_rows(draws, areas_[a].rows).transposed(), areas_[a].weights,
                    averages.block(first, a, count, 1));
      }
    });
    Matrix variances(averages.cols(), 1);
    for (Index a = 0; a < averages.cols(); ++a) {
      const double centre = sum(averages.col_block(a, 1)) / static_cast<double>(total);
      for (Index j = 0; j < total; ++j)
        variances(a, 0) += std::pow(averages(j, a) - centre, 2) / static_cast<double>(total - 1);
    }
    return variances;
  }

  const Model::Impl& model_;
  const Sites& points_;
  const std::vector<Area>& areas_;
  const Job& job_;
  const Conditioned* group_ = nullptr;  // That the errors are of, if it is one of the model's.
  std::optional<JointErrors> errors_;
  std::vector<Known> known_;
};

}  // namespace

Averages Model::average(const Sites& points, MatrixView weights, MatrixView areas,
                        const Context& context) const {
  const std::vector<Area> sets = checked_areas(points.coordinates.rows(), weights, areas);
  const Predictive each = predictive(points, context);
  const Prediction& latent = each.impl().latent;
  const Matrix means = each.moments(context).mean;
  const Job job(context);
  Averages result{Matrix(length(sets), means.cols()), Matrix(length(sets), means.cols())};
  Averager averager(*impl_, points, sets, job);
  for (Index t = 0; t < means.cols(); ++t) {
    const Matrix variances = averager.variances(
        occasion_of(*impl_, points, t), latent.mean.col_block(t, 1), latent.sd.col_block(t, 1));
    for (Index a = 0; a < length(sets); ++a) {
      result.mean(a, t) = dot(sets[a].weights, select_rows(means.col_block(t, 1), sets[a].rows));
      result.sd(a, t) = std::sqrt(variances(a, 0));
    }
  }
  require_finite_result(result.sd, "the average");
  return result;
}

}  // namespace mrts
