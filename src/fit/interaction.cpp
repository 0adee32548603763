#include "fit/interaction.hpp"

#include <cmath>
#include <optional>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"

namespace mrts {
namespace {

// The ranges are found on so many of the centres; more would change them little.
constexpr Index kCentresForRanges = 128;

// For each input: Σ `weights` × the derivative of the correlations of `points` with the centres, by
// the logarithm of its range. With x = √3 r that is exp(−x) times its own part of x².
Matrix by_ranges(const Block& block, MatrixView points, MatrixView weights) {
  constexpr Index kAtOnce = 256;
  const Index inputs = points.cols();
  Matrix pieces(ceil_div(points.rows(), kAtOnce), inputs);
  parallel_pieces(points.rows(), kAtOnce, [&](Index first, Index count) {
    const Matrix own(points.row_block(first, count));
    Matrix parts(count, inputs);
    std::vector<double> factors(count);
    for (Index k = 0; k < block.centres.rows(); ++k) {
      std::fill(factors.begin(), factors.end(), 0);
      for (Index c = 0; c < inputs; ++c) {
        const double rate = std::sqrt(3.0) / block.lengths(0, c);
        const double centre = block.centres(k, c);
        for (Index i = 0; i < count; ++i) {
          const double offset = (own(i, c) - centre) * rate;
          factors[i] += parts(i, c) = offset * offset;
        }
      }
      for (Index i = 0; i < count; ++i)
        factors[i] = weights(first + i, k) * std::exp(-std::sqrt(factors[i]));
      add_product(1, MatrixView(factors).transposed(), parts, pieces.row_block(first / kAtOnce, 1));
    }
  });
  Matrix total(inputs, 1);
  for (Index c = 0; c < inputs; ++c) total(c, 0) = sum(pieces.col_block(c, 1));
  return total;
}

// Of the ratios, the interaction's last, and then of the logarithms of its ranges over their usual.
class RangeObjective final : public SmoothObjective {
 public:
  // The arguments must outlive this object.
  RangeObjective(const SampledRegression& regression, const Inputs& inputs,
                 const Regressors& others, bool knows_variance, MatrixView usual, const Job& job,
                 Block block)
      : regression_(regression),
        inputs_(inputs),
        others_(others),
        usual_(usual),
        job_(job),
        block_(std::move(block)),
        points_(select_cols(inputs.table, block_.inputs)),
        of_others_(regression.sums(others.columns, knows_variance)) {}

  [[nodiscard]] Index sets() const { return length(others_.ratios); }
  [[nodiscard]] Matrix ranges(const std::vector<double>& point) const {
    Matrix result(usual_);
    for (Index c = 0; c < result.cols(); ++c) result(0, c) *= std::exp(point[sets() + c]);
    return result;
  }
  [[nodiscard]] double penalty(const std::vector<double>& point) const {
    return squared_norm(MatrixView(point).row_block(sets(), usual_.cols())) * kStiffness / 2;
  }

  double value(const std::vector<double>& point) override {
    constexpr Index kUsualSteps = 10;
    job_.report("fitting the interaction", steps_, steps_ + kUsualSteps);
    ++steps_;
    point_ = point;
    block_.lengths = ranges(point);
    block_.centre_at(Matrix(block_.centres), block_.centres.rows());
    own_ = regression_.whiten(block_.columns(inputs_));
    const RidgeSums sums = regression_.extended(of_others_, others_.columns, own_);
    std::vector<Index> labels = others_.sets;
    labels.resize(sums.cross.rows(), sets() - 1);
    return ridge_.emplace(sums, labels, std::vector(point.begin(), point.begin() + sets()))
               .deviance() +
           penalty(point);
  }

  Derivatives derivatives() override {
    const Derivatives of_ratios = ridge_.value().derivatives();
    const Index count = length(point_);
    Derivatives result{stacked({of_ratios.gradient, by_log_ranges()}), Matrix(count, count)};
    copy(of_ratios.curvature, result.curvature.block(0, 0, sets(), sets()));
    // A guess, which the steps correct: each coefficient tells of the ranges that are short.
    double total = 0;
    for (Index j = sets(); j < count; ++j) total += std::exp(-2 * point_[j]);
    const double freedom = ridge_.value().freedom(sets() - 1);
    for (Index j = sets(); j < count; ++j) {
      result.gradient(j, 0) += kStiffness * point_[j];
      result.curvature(j, j) = kStiffness + freedom * std::exp(-2 * point_[j]) / total;
    }
    return result;
  }

 private:
  static constexpr double kStiffness =
      2 / (policy::kInteractionRange.width * policy::kInteractionRange.width);

  // The columns are KP, for correlations K with the centres and PP' the inverse of those among
  // them. So a gradient G by the columns is GP' by K, and −P(KP)'GP'/2 by the correlations of the
  // centres.
  [[nodiscard]] Matrix by_log_ranges() const {
    const Ridge& ridge = ridge_.value();
    const Index before = others_.columns.cols();
    const Index width = own_.cols();
    const MatrixView theta = ridge.coefficients();
    Matrix residuals = regression_.response();
    add_product(-1, others_.columns, theta.row_block(0, before), residuals);
    add_product(-1, own_, theta.row_block(before, width), residuals);
    const Matrix errors =
        product(ridge.covariance().col_block(before, width), block_.projection.transposed());
    const Matrix weights = product(block_.projection, theta.row_block(before, width));
    Matrix half(own_.rows(), block_.centres.rows());  // Of GP'.
    add_tall_product(1, others_.columns, errors.row_block(0, before), half);
    add_tall_product(1, own_, errors.row_block(before, width), half);
    add_tall_product(-1 / ridge.variance(), residuals, weights.transposed(), half);

    Matrix gradient =
        by_ranges(block_, block_.centres, product(block_.projection, inner_products(own_, half)));
    scale(gradient, -1);
    add_scaled(2, by_ranges(block_, points_, regression_.spread(std::move(half))), gradient);
    regression_.team().add_up({gradient});
    return gradient;
  }

  const SampledRegression& regression_;
  const Inputs& inputs_;
  const Regressors& others_;
  MatrixView usual_;
  const Job& job_;
  Block block_;
  Matrix points_;
  RidgeSums of_others_;
  Index steps_ = 0;
  // At the last point.
  std::vector<double> point_;
  Matrix own_;
  std::optional<Ridge> ridge_;
};

}  // namespace

double fit_ranges(const SampledRegression& regression, const Inputs& inputs,
                  const Regressors& others, bool knows_variance, MatrixView usual, const Job& job,
                  Block& interaction) {
  constexpr double kWidest = 4;
  Block fewer = interaction;
  fewer.centres =
      Matrix(fewer.centres.row_block(0, std::min(fewer.centres.rows(), kCentresForRanges)));
  RangeObjective objective(regression, inputs, others, knows_variance, usual, job,
                           std::move(fewer));
  std::vector<Variable> start;
  start.reserve(others.ratios.size() + usual.cols());
  for (const double ratio : others.ratios) start.push_back(free_ratio(ratio));
  for (Index c = 0; c < usual.cols(); ++c)
    start.push_back({std::log(interaction.lengths(0, c) / usual(0, c)), -kWidest, kWidest});
  const Minimum best = minimise_by_newton(objective, start, policy::kParameterPrice);
  interaction.lengths = objective.ranges(best.point);
  interaction.centre_at(Matrix(interaction.centres), interaction.centres.rows());
  return objective.penalty(best.point);
}

}  // namespace mrts
