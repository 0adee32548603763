#include "cpu/tree_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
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

double longest_side(const Node& box) {
  double longest = 0;
  for (Index c = 0; c < kMostCoordinates; ++c)
    longest = std::max(longest, box.high[c] - box.low[c]);
  return longest;
}

double gap_between(const Node& a, const Node& b) {
  double total = 0;
  for (Index c = 0; c < kMostCoordinates; ++c) {
    const double gap = std::max({0.0, a.low[c] - b.high[c], b.low[c] - a.high[c]});
    total += gap * gap;
  }
  return std::sqrt(total);
}

// A shorter side gains more with each point, and needs fewer.
Index points_along(double side, double longest, Index order) {
  if (side == 0) return 1;
  return std::llround(std::ceil(static_cast<double>(order) * std::log(kGainPerOrder) /
                                    std::log(kGainPerOrder * longest / side) -
                                0.25));
}

// Chebyshev's points on [−1, 1], and the leading coefficient of Lagrange's polynomial for each.
struct Rule {
  std::array<double, kHighestOrder> points{};
  std::array<double, kHighestOrder> leading{};
};

const Rule& rule_of(Index count) {
  static const auto rules = [] {
    std::array<Rule, kHighestOrder + 1> all;
    for (Index n = 1; n <= kHighestOrder; ++n) {
      for (Index i = 0; i < n; ++i)
        all[n].points[i] = std::cos(kPi * (static_cast<double>(i) + 0.5) / static_cast<double>(n));
      for (Index i = 0; i < n; ++i) {
        all[n].leading[i] = 1;
        for (Index j = 0; j < n; ++j)
          all[n].leading[i] /= j == i ? 1 : all[n].points[i] - all[n].points[j];
      }
    }
    return all;
  }();
  return rules[count];
}

// The cloud that serves for a node at this gap, or −1 if it has to be opened.
Index cloud_of(const GridTree& side, Index node, double gap) {
  if (side.has_grid(node) && gap >= kSeparation * longest_side(side.tree.nodes[node]))
    return 2 * node;
  return side.tree.is_leaf(node) ? GridTree::own_cloud(node) : -1;
}

// Runs body(node) for every node, each before its children or each after them.
void for_each_level(const PointTree& tree, bool downward, const std::function<void(Index)>& body) {
  const Index leaves = (length(tree.nodes) + 1) / 2;
  for (Index width = downward ? 1 : leaves; width >= 1 && width <= leaves;
       width = downward ? 2 * width : width / 2)
    parallel_pieces(width, 8, [&](Index first, Index count) {
      for (Index i = first; i < first + count; ++i) body(width - 1 + i);
    });
}

}  // namespace

GridTree::GridTree(MatrixView points, Index most_along_side)
    : order(most_along_side),
      tree(points, leaf_size(order, points.cols())),
      clouds(2 * tree.nodes.size()),
      sides(tree.nodes.size()) {
  const Index d = points.cols();
  for_each_level(tree, true, [&](Index node) {
    const Node& box = tree.nodes[node];
    if (tree.is_leaf(node)) {
      Cloud& own = clouds[own_cloud(node)] = {Matrix(round_up(box.size(), kLanes), d), box.size()};
      for_each_entry(own.points, [&](Index i, Index c) {
        own.points(i, c) = tree.sites[box.begin + std::min(i, box.size() - 1)].point[c];
      });
    }
    if (order == kExactOrder) return;
    Index count = 1;
    for (Index c = 0; c < d; ++c)
      count *= sides[node][c] =
          std::max<Index>(1, points_along(box.high[c] - box.low[c], longest_side(box), order));
    if (count >= box.size()) return;
    Cloud& grid = clouds[2 * node] = {Matrix(round_up(count, kLanes), d), count};
    for (Index c = 0, stride = 1; c < d; stride *= sides[node][c++]) {
      for (Index i = 0; i < grid.points.rows(); ++i) {
        const double x = rule_of(sides[node][c]).points[i / stride % sides[node][c]];
        grid.points(i, c) = box.low[c] + (box.high[c] - box.low[c]) * (1 + x) / 2;
      }
    }
  });
}

std::vector<Index> GridTree::parts(Index node) const {
  if (tree.is_leaf(node)) return {own_cloud(node)};
  std::vector<Index> all;
  for (const Index child : {2 * node + 1, 2 * node + 2}) {
    for (const Index cloud : has_grid(child) ? std::vector{2 * child} : parts(child))
      all.push_back(cloud);
  }
  return all;
}

// A product over the axes. Each round multiplies the columns so far by one axis's polynomials.
Matrix GridTree::interpolation(Index node, Index cloud) const {
  const Node& box = tree.nodes[node];
  const Matrix& points = clouds[cloud].points;
  const Index rows = points.rows();
  Matrix result(rows, clouds[2 * node].count);
  std::fill_n(result.data(), rows, 1);
  std::vector<double> x(rows);
  std::vector<double> polynomial(rows);
  for (Index c = 0, filled = 1; c < points.cols(); filled *= sides[node][c++]) {
    const Index count = sides[node][c];
    if (count == 1) continue;
    const Rule& rule = rule_of(count);
    const double factor = 2 / (box.high[c] - box.low[c]);
    for (Index i = 0; i < rows; ++i) x[i] = factor * (points(i, c) - box.low[c]) - 1;
    for (Index k = count - 1; k >= 0; --k) {
      std::fill(polynomial.begin(), polynomial.end(), rule.leading[k]);
      for (Index j = 0; j < count; ++j) {
        if (j == k) continue;
        const double root = rule.points[j];
        for (Index i = 0; i < rows; ++i) polynomial[i] *= x[i] - root;
      }
      for (Index column = 0; column < filled; ++column) {
        const double* from = &result(0, column);
        double* to = &result(0, k * filled + column);
        for (Index i = 0; i < rows; ++i) to[i] = from[i] * polynomial[i];
      }
    }
  }
  return result;
}

TreeSums::TreeSums(const Kernel& kernel, std::shared_ptr<const GridTree> sources)
    : kernel_(kernel), tree_(std::move(sources)) {
  // So many e-foldings leave less of a term than interpolation, or rounding, gets wrong.
  const Index order = sources_.order;
  const double foldings = order == kExactOrder ? 45 : 12 + 2 * static_cast<double>(order);
  for (int t = 0; t < kernel.count; ++t)
    reach_ = std::max(reach_, reach_of(kernel.terms[t], foldings));
  if (kernel.has_time) reach_ = kInfinity;
}

void TreeSums::set_weights(MatrixView weights) {
  columns_ = weights.cols();
  weights_.assign(sources_.clouds.size(), Matrix());
  for_each_level(sources_.tree, false, [&](Index node) {
    const Node& box = sources_.tree.nodes[node];
    if (sources_.tree.is_leaf(node)) {
      Matrix& own = weights_[GridTree::own_cloud(node)] = Matrix(box.size(), columns_);
      for_each_entry(own, [&](Index i, Index t) {
        own(i, t) = weights(sources_.tree.sites[box.begin + i].row, t);
      });
    }
    if (!sources_.has_grid(node)) return;
    const Index count = sources_.clouds[2 * node].count;
    Matrix gathered(round_up(columns_, kLanes), count);
    for (const Index part : sources_.parts(node)) {
      add_packed_product(pack(weights_[part]),
                         sources_.interpolation(node, part).row_block(0, weights_[part].rows()),
                         gathered);
    }
    weights_[2 * node] = Matrix(gathered.row_block(0, columns_).transposed());
  });
}

void TreeSums::pair_up(const GridTree& targets, Index target, Index source,
                       Interactions& lists) const {
  const Node& to = targets.tree.nodes[target];
  const Node& from = sources_.tree.nodes[source];
  const double gap = gap_between(to, from);
  if (gap > reach_) return;
  const Index receiver = cloud_of(targets, target, gap);
  const Index sender = cloud_of(sources_, source, gap);
  if (receiver >= 0 && sender >= 0) return lists[receiver].push_back(sender);
  const bool opens_target = receiver < 0 && (sender >= 0 || longest_side(to) >= longest_side(from));
  for (const Index child : {1, 2})
    pair_up(targets, opens_target ? 2 * target + child : target,
            opens_target ? source : 2 * source + child, lists);
}

void TreeSums::pair_up_within(Index node, Interactions& lists) const {
  if (sources_.tree.is_leaf(node))
    return lists[GridTree::own_cloud(node)].push_back(GridTree::own_cloud(node));
  pair_up(sources_, 2 * node + 1, 2 * node + 2, lists);
  for (const Index child : {1, 2}) pair_up_within(2 * node + child, lists);
}

void TreeSums::interact(const GridTree& targets, Index receiver, Index sender, bool is_mutual,
                        std::vector<Matrix>& sums) const {
  constexpr Index kTileEntries = 3072;  // A tile of covariances stays in the L1 cache.
  const Matrix& points = targets.clouds[receiver].points;
  const GridTree::Cloud& from = sources_.clouds[sender];
  const Index width = std::min(std::max(kLanes, kTileEntries / points.rows()), from.count);
  Matrix tile(points.rows(), width);
  const Matrix own = is_mutual ? pack(weights_[receiver]) : Matrix();
  Matrix back(own.rows(), from.count);
  for_each_piece(from.count, width, [&](Index first, Index count) {
    const MutableMatrixView some = tile.col_block(0, count);
    fill_covariances(kernel_, points, from.points.row_block(first, count), some);
    add_packed_product(some, weights_[sender].row_block(first, count), sums[receiver]);
    if (is_mutual)
      add_packed_product(own, some.row_block(0, own.cols()), back.col_block(first, count));
  });
  if (is_mutual)
    add_scaled(1, back.row_block(0, columns_).transposed(), sums[sender].row_block(0, from.count));
}

// Each covariance serves in both directions. The clouds are dealt into hands, and no two threads
// have the same hand at once.
void TreeSums::interact_mutually(std::vector<Matrix>& sums) const {
  constexpr Index kCloudsPerHand = 4;
  constexpr Index kMostHands = 127;
  Interactions lists(sums.size());
  pair_up_within(0, lists);
  const Index hands = std::min(ceil_div(length(lists), kCloudsPerHand) | 1, kMostHands);
  std::vector<std::vector<std::pair<Index, Index>>> dealt(hands * hands);
  for (Index receiver = 0; receiver < length(lists); ++receiver) {
    for (const Index sender : lists[receiver]) {
      const Index a = receiver % hands;
      const Index b = sender % hands;
      dealt[std::min(a, b) * hands + std::max(a, b)].emplace_back(receiver, sender);
    }
  }
  parallel_pairs(hands, [&](Index a, Index b) {
    for (const auto& [receiver, sender] : dealt[a * hands + b])
      interact(sources_, receiver, sender, receiver != sender, sums);
  });
}

Matrix TreeSums::proxies(const std::vector<Node>& boxes) const {
  std::vector<MatrixView> points = {sources_.clouds.back().points.row_block(0, 0)};
  std::vector<MatrixView> weights = {weights_.back().row_block(0, 0)};
  for (std::vector<Index> open = {0}; !open.empty();) {
    const Index node = open.back();
    open.pop_back();
    double gap = kInfinity;
    for (const Node& box : boxes) gap = std::min(gap, gap_between(box, sources_.tree.nodes[node]));
    if (gap > reach_) continue;
    if (const Index cloud = cloud_of(sources_, node, gap); cloud >= 0) {
      points.push_back(sources_.clouds[cloud].points.row_block(0, weights_[cloud].rows()));
      weights.push_back(weights_[cloud]);
    } else {
      open.insert(open.end(), {2 * node + 1, 2 * node + 2});
    }
  }
  return side_by_side(stacked(points), stacked(weights));
}

Matrix TreeSums::at(const GridTree& targets) const {
  std::vector<Matrix> sums;
  sums.reserve(targets.clouds.size());
  for (const GridTree::Cloud& cloud : targets.clouds)
    sums.emplace_back(cloud.points.rows(), columns_);
  if (&targets == &sources_) {
    interact_mutually(sums);
  } else {
    Interactions lists(sums.size());
    pair_up(targets, 0, 0, lists);
    parallel_for(length(lists), [&](Index receiver) {
      for (const Index sender : lists[receiver]) interact(targets, receiver, sender, false, sums);
    });
  }

  Matrix result(length(targets.tree.sites), columns_);
  for_each_level(targets.tree, true, [&](Index node) {
    if (targets.has_grid(node)) {
      const MatrixView far = sums[2 * node].row_block(0, targets.clouds[2 * node].count);
      for (const Index part : targets.parts(node))
        add_packed_product(targets.interpolation(node, part), far, sums[part]);
    }
    if (!targets.tree.is_leaf(node)) return;
    const Node& box = targets.tree.nodes[node];
    const MatrixView own = sums[GridTree::own_cloud(node)].row_block(0, box.size());
    for_each_entry(own, [&](Index i, Index t) {
      result(targets.tree.sites[box.begin + i].row, t) = own(i, t);
    });
  });
  return result;
}

}  // namespace mrts
