#include "kriging/sequential_draws.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "formulas/normals.hpp"
#include "geometry/maximin.hpp"
#include "linalg/packed.hpp"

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

// Without sites, more points take their place.
Scales earlier_scales(const KrigedPoints& at) {
  return nearest_scales(kEarlierPoints + (at.kriging ? 0 : kNearestSites));
}

class SequentialDraws {
 public:
  // The arguments must outlive this object.
  SequentialDraws(const KrigedPoints& at, const EffectFields& effects,
                  const std::vector<Index>& order, MatrixView noise)
      : kernel_(at.process.covariance.kernel()),
        data_(at.group.data),
        kriging_(at.kriging.get()),
        sites_(kriging_ != nullptr ? kriging_->sites().points().view() : MatrixView()),
        effects_(effects),
        draws_(effects.prepared_columns()),
        order_(order),
        noise_(noise.empty() ? Matrix(length(order), 1) : select_rows(noise, order)),
        scales_(earlier_scales(at)),
        earlier_(select_rows(at.located(), order), 0, {}, at.process.covariance.time_weights()),
        values_(round_up(draws_, kLanes), length(order)) {
    if (kriging_ != nullptr && data_.rows() <= kNearestSites * length(order))
      at_all_sites_ = residuals_at(all_indices(data_.rows()));
  }

  Matrix run(const DrawStep& step, const Job& job) {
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

  // Each point from the `first` on, given its sites, and then its earlier points.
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
        all_errors(row, 0) = std::max(is_site ? errors(j, i) : noise_(source, 0),
                                      kLeastErrorShare * kernel_.variance);
      }
    }
    const Neighbours in_turn{each, targets.rows(), all_indices(all.rows())};
    return solve_conditionals(kernel_, all, all_errors, targets, in_turn.view());
  }

  void draw(Index start, Index total, const DrawStep& step) {
    const MatrixView targets = earlier_.points().row_block(start, total);
    std::vector<Index> limits = all_indices(total);
    for (Index& limit : limits) limit += start;
    const Neighbours earlier = earlier_.find(targets, scales_, limits);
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
      step(order_[start + i], std::sqrt(piece.variances(i % kPiece, 0) + noise_(start + i, 0)),
           value.row_block(0, draws_));
    }
  }

  Kernel kernel_;
  const Group& data_;
  const GroupKriging* kriging_;
  MatrixView sites_;
  const EffectFields& effects_;
  Index draws_;
  const std::vector<Index>& order_;
  Matrix noise_;  // In that order.
  Scales scales_;
  NeighbourSearch earlier_;
  Matrix values_;        // Packed, in that order.
  Matrix at_all_sites_;  // Likewise. Empty if the points are too few to need most of them.
};

std::optional<Matrix> draw_on_gpu(const Resident& gpu, const KrigedPoints& at, MappedPoints located,
                                  MatrixView coefficients, std::uint64_t seed, const Job& job) {
  const Index n = located.view().rows();
  const NeighbourSearch points(std::move(located), 0, {}, {}, {}, gpu);
  SequentialTask task{
      at.process.covariance.kernel(), points, earlier_scales(at), nullptr, kThoroughPoints, {},
      nearest_scales(kNearestSites),  seed};
  const Group& data = at.group.data;
  std::optional<KrigingSites> sites;
  if (at.kriging) {
    const NearbySites& nearby = at.kriging->sites();
    task.sites =
        &sites.emplace(KrigingSites{nearby.search(), nearby.error_levels(), data.sites,
                                    data.covariates, data.values.col_block(0, 0), coefficients});
    task.thorough = nearby.scales();
  }
  const PreparedFunctions functions = prepare_functions(at.process.effects.basis, at.points, job);
  Index done = 0;
  const auto report = [&](Index more) {
    job.report("simulating", std::exchange(done, done + more), n);
  };
  Matrix draws(coefficients.cols(), n);
  if (!gpu(
          [&](ResidentStages& stages) { stages.draw(task, functions.functions(), report, draws); }))
    return {};
  return draws;
}

}  // namespace

Matrix draw_in_sequence(const KrigedPoints& at, const EffectFields& effects,
                        const std::vector<Index>& order, MatrixView noise, const DrawStep& step,
                        const Job& job) {
  return SequentialDraws(at, effects, order, noise).run(step, job);
}

Matrix draw_from_seed(const KrigedPoints& at, const EffectFields& effects, MatrixView coefficients,
                      std::uint64_t seed, const Job& job) {
  const Matrix located = at.located();
  const Index n = located.rows();
  // A GPU gives a point one block, which is too little for a dense system.
  const Resident gpu =
      at.process.covariance.is_dense_for(at.group.data.rows())
          ? Resident()
          : select_resident(job, drawing_cost(n, at.group.data.rows(), coefficients.cols()));
  const UnchangingMemory::Promise unchanging = job.unchanging.promise({located});
  const std::vector<Index> order = maximin_rows(located, n, gpu);
  if (const std::optional<Matrix> draws =
          gpu ? draw_on_gpu(gpu, at, {select_rows(located, order), located, order}, coefficients,
                            seed, job)
              : std::nullopt) {
    Matrix result(n, coefficients.cols());
    place_rows(draws->transposed(), order, result);
    return result;
  }
  std::uint64_t counter = 0;
  const auto step = [&](Index /*point*/, double sd, MutableMatrixView values) {
    for (Index j = 0; j < values.rows(); ++j) values(j, 0) += sd * counted_normal(seed, counter++);
  };
  return draw_in_sequence(at, effects, order, {}, step, job);
}

}  // namespace mrts
