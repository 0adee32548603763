#include "cpu/grid_tree.hpp"

#include <algorithm>
#include <cmath>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "linalg/packed.hpp"

namespace mrts {
namespace {

using Node = PointTree::Node;

// Boxes are well apart if the gap is this share of the longest side with a grid. The error then
// falls by kGainPerOrder with each further point along that side.
constexpr double kSeparation = 0.7;
constexpr double kGainPerOrder = 4.6;

Index leaf_size(Index order, Index dimension) {
  constexpr Index kSmallest = 48;
  constexpr Index kLargest = 512;
  if (order == kExactOrder) return kLargest / 4;
  return std::clamp<Index>(std::llround(1.5 * std::pow(order, dimension)), kSmallest, kLargest);
}

// A shorter side gains more with each point, and needs fewer.
Index points_along(double side, double longest, Index order) {
  if (side == 0) return 1;
  return std::llround(std::ceil(static_cast<double>(order) * std::log(kGainPerOrder) /
                                    std::log(kGainPerOrder * longest / side) -
                                0.25));
}

using Lanes = std::array<double, kLanes>;
using Polynomials = std::array<Lanes, kHighestOrder>;

void evaluate_polynomials(Index count, double low, double high, const double* places,
                          Polynomials& values) {
  factor_lagrange<kLanes>(
      lagrange_rules()[count], static_cast<int>(count), low, high, places,
      [&](int k, Index i, double before) { values[k][i] = before; },
      [&](int k, Index i, double after) { values[k][i] *= after; });
}

// Runs body(node) for every node, each before its children or each after them.
template <class Body>
void for_each_level(const PointTree& tree, bool downward, const Body& body) {
  const Index leaves = (length(tree.nodes) + 1) / 2;
  for (Index width = downward ? 1 : leaves; width >= 1 && width <= leaves;
       width = downward ? 2 * width : width / 2)
    parallel_pieces(width, 8, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) body(width - 1 + i);
    });
}

}  // namespace

GridTree::GridTree(MatrixView points, Index order)
    : order_(order),
      tree_(points, leaf_size(order, points.cols())),
      sides_(tree_.nodes.size()),
      counts_(2 * tree_.nodes.size()),
      starts_(1) {
  for_each_level(tree_, true, [&](Index node) {
    const Node& box = tree_.nodes[node];
    if (tree_.is_leaf(node)) counts_[cloud_of_leaf(node)] = box.size();
    if (order == kExactOrder) return;
    Index count = 1;
    for (Index c = 0; c < points.cols(); ++c)
      count *= sides_[node][c] =
          std::max<Index>(1, points_along(box.high[c] - box.low[c], box.longest_side(), order));
    if (count < box.size()) counts_[grid_of(node)] = count;
  });
  for (const Index count : counts_) starts_.push_back(starts_.back() + round_up(count, kLanes));
  points_ = Matrix(starts_.back(), points.cols());
  for_each_level(tree_, true, [&](Index node) { place_points(node); });
}

// Padding repeats points, so that it stays within the box.
void GridTree::place_points(Index node) {
  const Node& box = tree_.nodes[node];
  const MutableMatrixView own = rows_of(cloud_of_leaf(node), points_.view());
  for_each_entry(own, [&](Index i, Index c) {
    own(i, c) = tree_.sites[box.begin + std::min(i, box.size() - 1)].point[c];
  });
  const MutableMatrixView grid = rows_of(grid_of(node), points_.view());
  for (Index c = 0, stride = 1; c < grid.cols(); stride *= sides_[node][c++]) {
    for (Index i = 0; i < grid.rows(); ++i) {
      const double x = lagrange_rules()[sides_[node][c]].points[i / stride % sides_[node][c]];
      grid(i, c) = box.low[c] + (box.high[c] - box.low[c]) * (1 + x) / 2;
    }
  }
}

Index GridTree::cloud_at(Index node, double gap) const {
  if (has_grid(node) && gap >= kSeparation * tree_.nodes[node].longest_side()) return grid_of(node);
  return tree_.is_leaf(node) ? cloud_of_leaf(node) : kNoCloud;
}

// Calls `visit(tile, row, col)` with the polynomials of a node's grid at its parts. A tile has some
// rows of fields from `row` on, and a column for each of those from `col` on.
template <class Visit>
void GridTree::for_each_tile(Index node, const Visit& visit) const {
  constexpr Index kTileRows = 64;
  constexpr Index kTileCols = 64;
  const Node& box = tree_.nodes[node];
  const auto& sides = sides_[node];
  const Index d = points_.cols();
  // NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): written before they are read.
  alignas(64) std::array<double, kTileRows * kTileCols> storage;
  std::array<std::array<Polynomials, kMostCoordinates>, kTileRows / kLanes> along;
  // NOLINTEND(cppcoreguidelines-pro-type-member-init)
  const auto fill_column = [&](const std::array<Index, kMostCoordinates>& digits, Index rows,
                               double* column) {
    for (Index v = 0; v < rows / kLanes; ++v) {
      Lanes product = along[v][0][digits[0]];
      for (Index c = 1; c < d; ++c) {
        for (Index i = 0; i < kLanes; ++i) product[i] *= along[v][c][digits[c]][i];
      }
      std::copy(product.begin(), product.end(), column + v * kLanes);
    }
  };
  for_each_part(node, [&](Index part) {
    for_each_piece(starts_[part + 1] - starts_[part], kTileRows, [&](Index offset, Index rows) {
      const Index row = starts_[part] + offset;
      for (Index v = 0; v < rows / kLanes; ++v) {
        for (Index c = 0; c < d; ++c)
          evaluate_polynomials(sides[c], box.low[c], box.high[c], &points_(row + v * kLanes, c),
                               along[v][c]);
      }
      std::array<Index, kMostCoordinates> digits{};
      for_each_piece(counts_[grid_of(node)], kTileCols, [&](Index col, Index cols) {
        const auto tile = MutableMatrixView::column_major(storage.data(), rows, cols);
        for (Index j = 0; j < cols; ++j) {
          fill_column(digits, rows, &tile(0, j));
          for (Index c = 0; c < d && ++digits[c] == sides[c]; ++c) digits[c] = 0;
        }
        visit(MatrixView(tile), row, starts_[grid_of(node)] + col);
      });
    });
  });
}

void GridTree::gather(MatrixView weights, MutableMatrixView fields) const {
  for_each_level(tree_, false, [&](Index node) {
    const Node& box = tree_.nodes[node];
    const MutableMatrixView own = rows_of(cloud_of_leaf(node), fields);
    for_each_entry(own, [&](Index i, Index t) {
      own(i, t) = i < box.size() ? weights(tree_.sites[box.begin + i].row, t) : 0;
    });
    if (!has_grid(node)) return;
    fill(rows_of(grid_of(node), fields), 0);
    for_each_tile(node, [&](MatrixView tile, Index row, Index col) {
      add_transposed_product(tile, fields.row_block(row, tile.rows()),
                             fields.row_block(col, tile.cols()));
    });
  });
}

void GridTree::spread(MutableMatrixView fields, MutableMatrixView sums) const {
  for_each_level(tree_, true, [&](Index node) {
    if (has_grid(node)) {
      for_each_tile(node, [&](MatrixView tile, Index row, Index col) {
        add_packed_product(tile, fields.row_block(col, tile.cols()),
                           fields.row_block(row, tile.rows()));
      });
    }
    const Index leaf = cloud_of_leaf(node);
    const MatrixView own = fields.row_block(starts_[leaf], counts_[leaf]);
    const Index begin = tree_.nodes[node].begin;
    for_each_entry(own,
                   [&](Index i, Index t) { sums(tree_.sites[begin + i].row, t) += own(i, t); });
  });
}

std::vector<Index> GridTree::proxies(const std::vector<Node>& boxes, double reach) const {
  std::vector<Index> rows;
  for (std::vector<Index> open = {0}; !open.empty();) {
    const Index node = open.back();
    open.pop_back();
    double gap = kInfinity;
    for (const Node& box : boxes) gap = std::min(gap, box.gap_to(tree_.nodes[node]));
    if (gap > reach) continue;
    if (const Index cloud = cloud_at(node, gap); cloud != kNoCloud) {
      for (Index i = 0; i < counts_[cloud]; ++i) rows.push_back(starts_[cloud] + i);
    } else {
      open.insert(open.end(), {2 * node + 1, 2 * node + 2});
    }
  }
  return rows;
}

}  // namespace mrts
