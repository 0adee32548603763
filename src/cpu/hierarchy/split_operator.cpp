#include "cpu/hierarchy/split_operator.hpp"

#include <atomic>
#include <cmath>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "cpu/hierarchy/interactions.hpp"
#include "cpu/radial_sums.hpp"
#include "geometry/frame.hpp"
#include "geometry/maximin.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"
#include "linalg/tall.hpp"
#include "linalg/tiles.hpp"

namespace mrts::cpu {
namespace {

constexpr Index kTileEntries = kTileSide * kTileSide;
// The relative error of a sum along a tile in single precision, if its terms have one sign.
constexpr double kSingleError = 1e-6;
// A knot that adds less than this share of its variance to the earlier ones screens nothing.
constexpr double kRedundant = 1e-8;

// A = [L, φ(s − z), 1], with LL' the covariance that the first knots in maximin order explain. The
// part of low rank is A times its transpose with the last two rows exchanged.
Matrix low_rank_factor(MatrixView knots, Index rank) {
  constexpr Index kLeastRank = 64;  // The product with fewer columns would be hardly cheaper.
  const std::vector<Index> rows = maximin_rows(knots, std::max(rank, kLeastRank));
  Matrix cross = radial_matrix(Radial::space, select_rows(knots, rows), knots);
  const Matrix from_first(cross.row_block(0, 1));
  for_each_entry(
      cross, [&](Index i, Index j) { cross(i, j) -= from_first(0, j) + from_first(0, rows[i]); });
  Matrix ones(1, knots.rows());
  fill(ones, 1);
  const Matrix explained = Cholesky(select_cols(cross, rows), kRedundant).whiten(cross);
  return Matrix(stacked({explained, from_first, ones}).transposed());
}

// Halves the knots again and again, but at a multiple of kTileSide, so that each tile's are close.
void sort_into_tiles(MatrixView knots, std::vector<Index>::iterator first,
                     std::vector<Index>::iterator end) {
  if (end - first <= kTileSide) return;
  const Matrix box = bounding_box(select_rows(knots, {first, end}));
  const auto side = [&](Index c) { return box(1, c) - box(0, c); };
  const auto axis = std::max<Index>({0, 1, 2}, [&](Index a, Index b) { return side(a) < side(b); });
  const auto middle = first + round_up((end - first) / 2, kTileSide);
  std::nth_element(first, middle, end,
                   [&](Index i, Index j) { return knots(i, axis) < knots(j, axis); });
  sort_into_tiles(knots, first, middle);
  sort_into_tiles(knots, middle, end);
}

void exchange_last_rows(MutableMatrixView a) {
  for (Index j = 0; j < a.cols(); ++j) std::swap(a(a.rows() - 2, j), a(a.rows() - 1, j));
}

double sum_of_squares(const Matrix& tile) {
  const double* entries = tile.data();
  double total = 0;
#pragma omp simd reduction(+ : total) simdlen(8)
  for (Index i = 0; i < kTileEntries; ++i) total += entries[i] * entries[i];
  return total;
}

// Tiles of Φ less its part of low rank.
class Remainder {
 public:
  Remainder(MatrixView knots, MatrixView factor)
      : knots_(knots), factor_(factor), minus_other_(factor.transposed()) {
    exchange_last_rows(minus_other_);
    scale(minus_other_, -1);
  }

  // Calls `use(col, tile)` for those that start in `row`, and from column `first` to before `end`.
  template <class Use>
  void for_each_tile(Index row, Index first, Index end, const Use& use) const {
    const Matrix factor(factor_.row_block(row, kTileSide));
    Matrix tile(kTileSide, kTileSide);
    for (Index col = first; col < end; col += kTileSide) {
      fill_radial(Radial::space, knots_.row_block(row, kTileSide), knots_.row_block(col, kTileSide),
                  tile);
      add_packed_product(factor, minus_other_.col_block(col, kTileSide), tile);
      use(col, tile);
    }
  }

  // The squared norm below which tiles together have this root mean square, judged by a sample.
  [[nodiscard]] double limit_for(double root_mean_square) const {
    const Index sides = knots_.rows() / kTileSide;
    Random random(0);
    std::vector<Index> corners(4 * sides);
    for (Index& corner : corners) corner = kTileSide * random.below(sides);
    std::vector<double> squares(2 * sides);
    parallel_for(length(squares), [&](Index i) {
      for_each_tile(corners[2 * i], corners[2 * i + 1], corners[2 * i + 1] + 1,
                    [&](Index, const Matrix& tile) { squares[i] = sum_of_squares(tile); });
    });
    std::sort(squares.begin(), squares.end());
    double left = std::pow(root_mean_square, 2) * static_cast<double>(kTileEntries * 2 * sides);
    double limit = 0;
    for (const double square : squares) {
      left -= square;
      if (left > 0) limit = square;
    }
    return limit;
  }

 private:
  MatrixView knots_;
  MatrixView factor_;
  Matrix minus_other_;
};

class SplitOperator final : public CountedOperator {
 public:
  SplitOperator(MatrixView knots, Index rank, double tolerance)
      : count_(knots.rows()),
        sides_(ceil_div(count_, kTileSide)),
        groups_(std::min(sides_, Interactions::enough_groups())),
        order_(all_indices(count_)),
        tiles_(groups_ * groups_),
        storage_(kTileEntries * (sides_ * (sides_ + 1) / 2), 1),
        singles_(kTileVectors * sides_ * kTileSide),
        weights_(kTileVectors, sides_ * kTileSide),
        sums_(weights_) {
    sort_into_tiles(knots, order_.begin(), order_.end());
    order_.resize(sides_ * kTileSide, order_.back());  // These copies have no weight.
    const Matrix sorted = select_rows(knots, order_);
    factor_ = low_rank_factor(sorted, rank);
    const Remainder remainder(sorted, factor_);
    const double limit = remainder.limit_for(tolerance / kSingleError);
    parallel_for(length(tiles_), [&](Index pair) {
      const Index low = pair / groups_;
      const Index high = pair % groups_;
      for (Index row = start_of(low); row < start_of(low + 1); row += kTileSide) {
        remainder.for_each_tile(row, std::max(row, start_of(high)), start_of(high + 1),
                                [&](Index col, const Matrix& rest) {
                                  tiles_[pair].push_back(keep(row, col, rest, limit));
                                });
      }
    });
  }

  [[nodiscard]] double entries() const override {
    return 2 * static_cast<double>(used_ + count_ * factor_.cols());
  }

  void apply(MatrixView block, MutableMatrixView out) override {
    for_each_piece(block.cols(), kTileVectors, [&](Index first, Index count) {
      apply_narrow(block.col_block(first, count), out.col_block(first, count));
    });
  }

 private:
  [[nodiscard]] Index start_of(Index group) const { return group * sides_ / groups_ * kTileSide; }

  Tile keep(Index row, Index col, const Matrix& rest, double limit) {
    const bool is_small = row != col && sum_of_squares(rest) < limit;
    double* place = &storage_(used_.fetch_add(kTileEntries / (is_small ? 2 : 1)), 0);
    if (is_small) {
      std::copy_n(rest.data(), kTileEntries, new (place) float[kTileEntries]);
    } else {
      std::copy_n(rest.data(), kTileEntries, place);
    }
    return {row, col, place, is_small};
  }

  void apply_narrow(MatrixView block, MutableMatrixView out) {
    parallel_pieces(count_, kTileEntries / 4, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) {
        for (Index j = 0; j < kTileVectors; ++j) {
          weights_(j, i) = j < block.cols() ? block(order_[i], j) : 0;
          singles_[i * kTileVectors + j] = static_cast<float>(weights_(j, i));
        }
      }
    });
    Matrix coefficients = inner_products(factor_, weights_.transposed());
    exchange_last_rows(coefficients);
    fill(sums_, 0);
    add_tall_product(1, factor_, coefficients, MutableMatrixView(sums_).transposed());
    parallel_pairs(groups_, [&](Index low, Index high) {
      add_tile_products(tiles_[low * groups_ + high], weights_.data(), singles_.data(),
                        sums_.data());
    });
    parallel_pieces(count_, kTileEntries / 4, [&](Index first, Index count) {
      for_each_entry(sums_.block(0, first, out.cols(), count),
                     [&](Index j, Index i) { out(order_[first + i], j) = sums_(j, first + i); });
    });
  }

  Index count_;
  Index sides_;  // Tiles along a side of Φ.
  Index groups_;
  std::vector<Index> order_;              // The row of each sorted knot.
  std::vector<std::vector<Tile>> tiles_;  // The upper triangle, by pair of groups.
  Matrix factor_;
  Matrix storage_;  // What stays unused of it is never mapped.
  std::atomic<Index> used_ = 0;
  std::vector<float> singles_;  // The weights again.
  Matrix weights_;
  Matrix sums_;
};

}  // namespace

double split_operator_bytes(Index m) {
  return bytes_of(m + 2 * kTileSide, m + kTileSide) / 2;
}

std::unique_ptr<CountedOperator> split_operator(MatrixView knots, Index rank, double tolerance) {
  return std::make_unique<SplitOperator>(knots, rank, tolerance);
}

}  // namespace mrts::cpu
