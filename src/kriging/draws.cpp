#include "kriging/draws.hpp"

#include <fmt/format.h>

#include <cmath>
#include <functional>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "geometry/maximin.hpp"
#include "kriging/patches.hpp"
#include "kriging/separable_draws.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The first points in maximin order settle the large scales of a draw, and are given the same sites
// as a prediction. Later ones have earlier ones all around them, and do with the nearest.
constexpr Index kThoroughPoints = 4096;
constexpr Index kNearestSites = 32;
constexpr Index kEarlierPoints = 32;
constexpr Index kPiece = 64;

// The sites that each of some points is conditioned on, with an error for each entry.
Neighbourhoods given_sites(const NearbySites& sites, MatrixView points, bool is_thorough) {
  if (is_thorough) return sites.enlarged(points, 1);
  Neighbourhoods result{sites.search().find(points, nearest_scales(kNearestSites)), {}, {}, {}};
  const NeighbourView chosen = result.sites.view();
  result.errors = Matrix(chosen.rows(), chosen.cols());
  for_each_entry(result.errors, [&](Index j, Index i) {
    if (chosen(j, i) != kNoNeighbour) result.errors(j, i) = sites.errors()(chosen(j, i), 0);
  });
  return result;
}

// Draws ξ point by point. What it is given at the sites is minus the error of the effects there,
// which the data leave to ξ.
class FineScaleDraws {
 public:
  // Turns the conditional means of the point at this position in the order into its draws.
  using Step = std::function<void(Index position, double sd, MutableMatrixView means)>;

  // The arguments must outlive this object.
  FineScaleDraws(const Kernel& kernel, std::optional<TimeWeights> in_time, const Group& data,
                 const GroupKriging* kriging, const EffectFields& effects, MatrixView located,
                 std::vector<Index> order, Index draws)
      : kernel_(kernel),
        data_(data),
        kriging_(kriging),
        sites_(kriging != nullptr ? kriging->sites().points().view() : MatrixView()),
        effects_(effects),
        draws_(draws),
        order_(std::move(order)),
        earlier_(select_rows(located, order_), 0, {}, in_time),
        values_(round_up(draws, kLanes), located.rows()) {
    if (kriging != nullptr && data.rows() <= kNearestSites * located.rows())
      at_all_sites_ = residuals_at(all_indices(data.rows()));
  }

  Matrix run(const Step& step, const Job& job) {
    const Index n = length(order_);
    for_each_piece(n, kThoroughPoints, [&](Index first, Index count) {
      job.report("simulating", first, n);
      draw(first, count, step);
    });
    Matrix result(n, draws_);
    place_rows(values_.row_block(0, draws_).transposed(), order_, result);
    return result;
  }

 private:
  [[nodiscard]] Matrix residuals_at(const std::vector<Index>& rows) const {
    Group some = data_.subset(rows);
    some.values = Matrix(some.rows(), 0);
    return effects_.packed_residuals(0, some);
  }

  // Each point from the `first` on, given its sites, and then its earlier points, which have no
  // error.
  [[nodiscard]] Conditionals given_both(Index first, NeighbourView of_sites, MatrixView errors,
                                        NeighbourView of_points) const {
    constexpr double kUseless = 1e100;  // The relative error of a neighbour that is not there.
    const MatrixView points = earlier_.points();
    const MatrixView targets = points.row_block(first, of_points.cols());
    const Index each = of_sites.rows() + of_points.rows();
    Matrix all(each * targets.rows(), targets.cols());
    Matrix all_errors(all.rows(), 1);
    for (Index i = 0, row = 0; i < targets.rows(); ++i) {
      for (Index j = 0; j < each; ++j, ++row) {
        const bool is_site = j < of_sites.rows();
        const Index source = is_site ? of_sites(j, i) : of_points(j - of_sites.rows(), i);
        if (source == kNoNeighbour) {
          all_errors(row, 0) = kUseless * kernel_.variance;
          continue;
        }
        for (Index c = 0; c < all.cols(); ++c) all(row, c) = (is_site ? sites_ : points)(source, c);
        if (is_site) all_errors(row, 0) = errors(j, i);
      }
    }
    const Neighbours in_turn{each, targets.rows(), all_indices(all.rows())};
    return solve_conditionals(kernel_, all, all_errors, targets, in_turn.view());
  }

  void draw(Index start, Index total, const Step& step) {
    const MatrixView targets = earlier_.points().row_block(start, total);
    std::vector<Index> limits = all_indices(total);
    for (Index& limit : limits) limit += start;
    const Neighbours earlier = earlier_.find(
        targets, nearest_scales(kEarlierPoints + (kriging_ == nullptr ? kNearestSites : 0)),
        limits);
    Neighbourhoods given = kriging_ != nullptr
                               ? given_sites(kriging_->sites(), targets, start == 0)
                               : Neighbourhoods{{0, total, {}}, {}, {}, Matrix(0, total)};
    std::vector<Conditionals> pieces(ceil_div(total, kPiece));
    parallel_pieces(total, kPiece, [&](Index first, Index count) {
      pieces[first / kPiece] =
          given_both(start + first, given.sites.view().col_block(first, count),
                     given.errors.col_block(first, count), earlier.view().col_block(first, count));
    });

    const Index known = given.sites.most;
    if (known > 0) {
      const Matrix some = at_all_sites_.empty() ? residuals_at(given.compact()) : Matrix();
      parallel_pieces(total, kPiece, [&](Index first, Index count) {
        add_weighted_columns(1, pieces[first / kPiece].weights.row_block(0, known),
                             given.sites.view().col_block(first, count),
                             some.empty() ? at_all_sites_ : some,
                             values_.col_block(start + first, count));
      });
    }
    for (Index i = 0; i < total; ++i) {
      const Conditionals& piece = pieces[i / kPiece];
      const MutableMatrixView value = values_.col_block(start + i, 1);
      add_weighted_columns(1, piece.weights.block(known, i % kPiece, earlier.most, 1),
                           earlier.view().col_block(i, 1), values_, value);
      step(start + i, std::sqrt(piece.variances(i % kPiece, 0)), value.row_block(0, draws_));
    }
  }

  Kernel kernel_;
  const Group& data_;
  const GroupKriging* kriging_;
  MatrixView sites_;
  const EffectFields& effects_;
  Index draws_;
  std::vector<Index> order_;
  NeighbourSearch earlier_;
  Matrix values_;        // Packed, in that order.
  Matrix at_all_sites_;  // Likewise. Empty if the points are too few to need most of them.
};

Matrix locate(const Covariance& covariance, const SharedKriging& kriging, MatrixView points) {
  return kriging ? kriging->locator()(points) : covariance.locate(points);
}

// ξ's error in time, as that of kriging a draw from the prior. Drawn point by point, it would need
// the sites around each earlier point at another time as well. It has the `effects` to make up for.
std::optional<Matrix> errors_in_time(const Kernel& kernel, const Group& data,
                                     const GroupKriging* kriging, const EffectFields& effects,
                                     MatrixView located, Index draws, Random& random,
                                     const Job& job) {
  if (kriging == nullptr) return separable_draws(kernel, {}, located, draws, random, job);
  const NearbySites& sites = kriging->sites();
  const Patches patches(sites, located);
  const std::vector<Index>& used = patches.used();
  const Index n = length(used);
  std::optional<Matrix> prior =
      separable_draws(kernel, select_rows(sites.points(), used), located, draws, random, job);
  if (!prior) return {};
  const MutableMatrixView values = prior->row_block(0, n);
  const Group near = data.subset(used);
  add_scaled(1, effects.at(near.sites, near.covariates), values);
  for_each_entry(values, [&](Index i, Index j) {
    values(i, j) += std::sqrt(sites.errors()(used[i], 0)) * random.normal();
  });
  Matrix errors(prior->row_block(n, located.rows()));
  patches.subtract_kriged(kernel, values, errors, job);
  return errors;
}

}  // namespace

Matrix FieldDraws::total() && {
  add_scaled(1, fine_scale, effects);
  return std::move(effects);
}

FieldDraws draw_errors(const Process& process, const KrigedGroup& group,
                       const SharedKriging& kriging, MatrixView points, MatrixView columns,
                       Index draws, Random& random, const Job& job, MatrixView of_beta,
                       const DrawInnovations& innovations) {
  const Covariance& covariance = process.covariance;
  const Index n = points.rows();
  job.require_memory(5 * bytes_of(n + std::min(group.data.rows(), 4 * kNearestSites * n) +
                                      group.error_factor.cols() + group.error_factor.rows(),
                                  draws),
                     fmt::format("{} draws at {} points", draws, n),
                     "ask for fewer draws at a time");
  Matrix normals = random.normals(group.error_factor.cols(), draws);
  if (const Index shared = std::min(of_beta.rows(), normals.rows()); shared > 0)
    copy(of_beta.row_block(0, shared), normals.row_block(0, shared));
  Matrix coefficients = product(group.error_factor, normals);
  const EffectFields effects(process.effects.basis, {coefficients}, points, job);
  FieldDraws result{effects.at(points, columns), Matrix(n, draws), std::move(coefficients)};
  if (n == 0 || !covariance.has_field()) return result;
  const Matrix located = locate(covariance, kriging, points);
  if (covariance.frame.time) {
    if (std::optional<Matrix> errors = errors_in_time(
            covariance.kernel(), group.data, kriging.get(), effects, located, draws, random, job)) {
      result.fine_scale = std::move(*errors);
      return result;
    }
  }
  const bool is_given = !innovations.order.empty();
  const auto step = [&](Index position, double sd, MutableMatrixView values) {
    for (Index j = 0; j < values.rows(); ++j)
      values(j, 0) += sd * (is_given ? innovations.normals(j, position) : random.normal());
  };
  result.fine_scale =
      FineScaleDraws(covariance.kernel(), covariance.time_weights(), group.data, kriging.get(),
                     effects, located, is_given ? innovations.order : maximin_rows(located), draws)
          .run(step, job);
  return result;
}

DrawInnovations innovations_of(const Process& process, const KrigedGroup& group,
                               const SharedKriging& kriging, MatrixView points,
                               const FieldDraws& drawn, const std::vector<Index>& rows,
                               Random& random, const Job& job) {
  const Covariance& covariance = process.covariance;
  if (rows.empty() || !covariance.has_field()) return {};
  const Index draws = drawn.fine_scale.cols();
  const Matrix located = locate(covariance, kriging, points);
  DrawInnovations result{maximin_rows(located), Matrix(draws, length(rows))};
  // A point that repeats an earlier one has only rounding errors for innovations.
  const double least_sd = std::sqrt(std::sqrt(kEpsilon) * covariance.field_variance());
  const auto step = [&](Index position, double sd, MutableMatrixView values) {
    for (Index j = 0; j < draws; ++j) {
      const double value = drawn.fine_scale(rows[result.order[position]], j);
      result.normals(j, position) = sd > least_sd ? (value - values(j, 0)) / sd : random.normal();
      values(j, 0) = value;
    }
  };
  const EffectFields effects(process.effects.basis, {drawn.coefficients}, points, job);
  FineScaleDraws(covariance.kernel(), covariance.time_weights(), group.data, kriging.get(), effects,
                 located, result.order, draws)
      .run(step, job);
  return result;
}

}  // namespace mrts
