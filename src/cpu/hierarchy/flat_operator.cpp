#include "cpu/hierarchy/flat_operator.hpp"

#include <cmath>

#include "backend/tuning.hpp"
#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/hierarchy/interactions.hpp"
#include "cpu/radial_sums.hpp"
#include "geometry/point_tree.hpp"

namespace mrts::cpu {
namespace {

// The shells around a cluster begin at these gaps, in its radii. A nearer one sees all its knots.
constexpr Index kShells = 3;
constexpr std::array<double, kShells> kShellGaps = {0.3, 1.2, 3};
// A sample of a shell has this many times the knots that it turns out to need.
constexpr Index kOversampling = 2;

// The knots that stand for a cluster in one shell.
struct StandIn {
  std::vector<Index> knots;  // In the cluster. If there are none, all stand for themselves.
  Matrix transfer;           // Packed: all the knots × those.
  Span nodes;
};

struct Patch {
  Span knots;
  std::vector<Index> shell_of;  // Each other cluster; −1 if it is too near.
  std::array<StandIn, kShells> stand_ins;

  [[nodiscard]] Span seen_from(Index other) const {
    const Index shell = shell_of[other];
    return shell >= 0 && !stand_ins[shell].knots.empty() ? stand_ins[shell].nodes : knots;
  }
};

std::pair<Index, double> nearest_row(MatrixView points, MatrixView target) {
  std::pair<Index, double> best = {0, kInfinity};
  for (Index i = 0; i < points.rows(); ++i) {
    if (const double square = squared_distance(points, i, target, 0); square < best.second)
      best = {i, square};
  }
  return best;
}

// The clusters in a shell, each with its knot that is nearest.
using Shell = std::vector<std::pair<Span, Index>>;

// Those knots, or `count` / 2 of them, and others evenly spread.
std::vector<Index> sample_of(const Shell& shell, Index count) {
  std::vector<Index> sample;
  const std::vector<Index> chosen = evenly_spaced(length(shell), count / 2);
  for (const Index i : chosen) {
    const auto [knots, nearest] = shell[i];
    sample.push_back(nearest);
    for (const Index j : evenly_spaced(knots.count, ceil_div(count, length(chosen)) - 1))
      sample.push_back(knots.first + j);
  }
  return sample;
}

StandIn choose_stand_in(Radial radial, MatrixView knots, Span own, const Shell& shell, Index rank,
                        double tolerance) {
  const MatrixView points = knots.row_block(own.first, own.count);
  if (shell.empty()) return {};
  // The errors of a shell's knots add up, so a thin one may have larger ones.
  tolerance *= static_cast<double>(knots.rows()) / static_cast<double>(length(shell) * own.count);
  for (Index count = 0;;) {
    count = std::max(3 * count / 2, kOversampling * (rank + rank / 5));
    const Matrix phi = radial_matrix(radial, points, select_rows(knots, sample_of(shell, count)));
    const Cross cross(phi, tolerance);
    rank = length(cross.rows());
    if (rank == 0 || 5 * rank > 4 * own.count) return {};  // It would save too little.
    if (count < kOversampling * rank) continue;
    Matrix transfer = pack(select_cols(phi, cross.cols()).transposed());
    cross.solve(transfer);
    return {cross.rows(), std::move(transfer), {}};
  }
}

void survey(Radial radial, MatrixView knots, const std::vector<Span>& clusters, double tolerance,
            Patch& patch) {
  const MatrixView points = knots.row_block(patch.knots.first, patch.knots.count);
  Matrix centre(1, points.cols());
  for (Index c = 0; c < points.cols(); ++c)
    centre(0, c) = sum(points.col_block(c, 1)) / static_cast<double>(points.rows());
  double radius2 = 0;
  for (Index i = 0; i < points.rows(); ++i)
    radius2 = std::max(radius2, squared_distance(points, i, centre, 0));

  std::array<Shell, kShells> shells;
  for (const Span other : clusters) {
    const Index nearest =
        other.first + nearest_row(knots.row_block(other.first, other.count), centre).first;
    const double square = nearest_row(points, knots.row_block(nearest, 1)).second;
    const double gap = radius2 > 0 ? std::sqrt(square / radius2) : 0;
    const Index shell =
        std::upper_bound(kShellGaps.begin(), kShellGaps.end(), gap) - kShellGaps.begin() - 1;
    patch.shell_of.push_back(shell);
    if (shell >= 0) shells[shell].emplace_back(other, nearest);
  }
  // From the outside in, each shell's rank is a first guess at the next one's.
  Index rank = 12 * static_cast<Index>(tuning_for(radial).intrinsic_dimension);
  for (Index shell = kShells - 1; shell >= 0; --shell) {
    patch.stand_ins[shell] =
        choose_stand_in(radial, knots, patch.knots, shells[shell], rank, tolerance);
    rank = std::max(rank, 3 * length(patch.stand_ins[shell].knots) / 2);
  }
}

// The nodes of the first level that has no more than `most` sites in each.
std::vector<Span> level_of(const PointTree& tree, Index most) {
  Index width = 1;
  while (width * most < length(tree.sites) && !tree.is_leaf(width - 1)) width *= 2;
  std::vector<Span> spans;
  for (Index node = width - 1; node < 2 * width - 1; ++node)
    spans.push_back({tree.nodes[node].begin, tree.nodes[node].size()});
  return spans;
}

class FlatOperator final : public CountedOperator {
 public:
  FlatOperator(Radial radial, MatrixView knots, double tolerance, double bytes_to_keep) {
    // It goes on dividing each cluster, so that evenly spaced rows of one are evenly spread.
    const PointTree tree(knots, 4);
    for (const PointTree::Site& site : tree.sites) order_.push_back(site.row);
    const Matrix sorted = select_rows(knots, order_);
    const std::vector<Span> clusters =
        level_of(tree, std::llround(tuning_for(radial).flat_leaf * std::cbrt(knots.rows())));
    patches_.resize(clusters.size());
    parallel_for(length(patches_), [&](Index a) {
      patches_[a].knots = clusters[a];
      survey(radial, sorted, clusters, tolerance, patches_[a]);
    });
    list_nodes(sorted);

    const Index count = length(patches_);
    const Index groups = std::min(count, Interactions::enough_groups());
    interactions_.emplace(radial, nodes_, groups);
    for (Index a = 0; a < count; ++a) {
      for (Index b = a; b < count; ++b) {
        interactions_->add(a * groups / count, patches_[a].seen_from(b), b * groups / count,
                           patches_[b].seen_from(a));
      }
    }
    interactions_->keep_blocks(bytes_to_keep);
  }

  [[nodiscard]] bool is_cheap_on_narrow_blocks() const override {
    return interactions_->keeps_all();
  }
  [[nodiscard]] double entries() const override { return interactions_->entries(); }

  void apply(MatrixView block, MutableMatrixView out) override {
    const Index width = round_up(block.cols(), kLanes);
    if (weights_.rows() != width) weights_ = sums_ = Matrix(width, nodes_.rows());
    parallel_for(length(patches_), [&](Index a) { gather(patches_[a], block); });
    interactions_->apply(weights_, sums_);
    parallel_for(length(patches_), [&](Index a) { spread(patches_[a], out); });
  }

 private:
  // The sorted knots, and then the stand-ins.
  void list_nodes(const Matrix& sorted) {
    std::vector<Index> rows = all_indices(sorted.rows());
    for (Patch& patch : patches_) {
      for (StandIn& stand_in : patch.stand_ins) {
        stand_in.nodes = {length(rows), length(stand_in.knots)};
        for (const Index knot : stand_in.knots) rows.push_back(patch.knots.first + knot);
      }
    }
    nodes_ = select_rows(sorted, rows);
  }

  // Sets the weights of a cluster's nodes, and clears their sums.
  void gather(const Patch& patch, MatrixView block) {
    const MutableMatrixView own = mutable_columns(weights_, patch.knots);
    for_each_entry(own.row_block(0, block.cols()),
                   [&](Index j, Index i) { own(j, i) = block(order_[patch.knots.first + i], j); });
    fill(mutable_columns(sums_, patch.knots), 0);
    for (const StandIn& stand_in : patch.stand_ins) {
      if (stand_in.knots.empty()) continue;
      for (Matrix* all : {&weights_, &sums_}) fill(mutable_columns(*all, stand_in.nodes), 0);
      add_packed_product(own, stand_in.transfer.row_block(0, own.cols()),
                         mutable_columns(weights_, stand_in.nodes));
    }
  }

  void spread(const Patch& patch, MutableMatrixView out) {
    const MutableMatrixView own = mutable_columns(sums_, patch.knots);
    for (const StandIn& stand_in : patch.stand_ins) {
      if (stand_in.knots.empty()) continue;
      add_packed_product(columns(sums_, stand_in.nodes),
                         stand_in.transfer.row_block(0, own.cols()).transposed(), own);
    }
    for_each_entry(own.row_block(0, out.cols()),
                   [&](Index j, Index i) { out(order_[patch.knots.first + i], j) = own(j, i); });
  }

  std::vector<Index> order_;  // The row of each sorted knot.
  std::vector<Patch> patches_;
  Matrix nodes_;
  std::optional<Interactions> interactions_;
  Matrix weights_;
  Matrix sums_;
};

}  // namespace

std::unique_ptr<CountedOperator> flat_operator(Radial radial, MatrixView knots, double tolerance,
                                               double bytes_to_keep) {
  return std::make_unique<FlatOperator>(radial, knots, tolerance, bytes_to_keep);
}

}  // namespace mrts::cpu
