#include <numeric>
#include <set>

#include "cuda/cell_tree.cuh"
#include "cuda/search.cuh"

namespace mrts::cuda {
namespace {

constexpr Index kHalvingsAtOnce = 16;
// Enough to fill any card. How many cells there are is known only on the device.
constexpr Index kMostGroups = 16384;

// The verdict on each cell after so many halvings, if it has targets.
struct CellQuestions {
  __device__ Index first() const { return nodes_before(halvings); }
  __device__ Index end() const { return nodes_before(halvings + 1); }
  __device__ bool asks(Index node) const { return has_targets[node] != 0; }
  __device__ Point target(Index node) const { return nodes[node].centre; }
  __device__ static Index limit(Index /*node*/) { return -1; }

  __device__ void take(Index node, const Index* around, Index size) const {
    if (!lanes::is_first_lane()) return;
    const Point centre = nodes[node].centre;
    const auto [is_large, is_in_gap] = rule.judge(
        halvings, rule.half_widths(halvings), squared_distance(centre, sites.point(around[0])),
        squared_distance(centre, sites.point(around[size - 1])));
    nodes[node].is_in_gap = is_in_gap;
    if (!is_large) return;
    const Index halves = end() + static_cast<Index>(atomicAdd(counts + halvings + 1, 2ULL));
    if (halves + 2 > room) return;
    nodes[node].halves = halves;
    const Index axis = halvings % rule.axes;
    for (Index i = 0; i < 2; ++i) {
      nodes[halves + i] = {centre, node, 0, false};
      nodes[halves + i].centre[axis] += (i == 0 ? -1 : 1) * rule.half_width(halvings, axis) / 2;
    }
  }

  __device__ Index nodes_before(Index level) const {
    Index total = 0;
    for (Index i = 0; i < level; ++i) total += static_cast<Index>(counts[i]);
    return std::min(total, room);
  }

  CellRule rule;
  DeviceView sites;
  CellNode* nodes;
  Index room;
  int* has_targets;
  unsigned long long* counts;  // Of the nodes after each number of halvings.
  Index halvings;
};

std::vector<CellNode> root_cells(const CellTreeView& tree, MatrixView targets) {
  CellNode root{make_point(tree.rule.axes, [&](Index) { return tree.rule.middle; }), 0, 0, false};
  if (!tree.sites.has_time()) return {root};
  const Index last = targets.cols() - 1;
  std::set<double> times;
  for (Index i = 0; i < targets.rows(); ++i) times.insert(tree.sites.clamped(targets(i, last)));
  std::vector<CellNode> roots;
  for (const double time : times) {
    root.centre[last] = time;
    roots.push_back(root);
  }
  return roots;
}

// Returns false if the nodes ran out of room.
bool halve_cells(Resources& gpu, const Forest& sites, const CellTreeView& tree, Index room) {
  const Index levels = round_up(CellRule::kMostHalvings * tree.rule.axes + 1, kHalvingsAtOnce) + 1;
  std::vector<unsigned long long> counts(levels);
  counts[0] = tree.roots;
  const DeviceArray<unsigned long long> on_device(gpu, counts);
  const auto marks = DeviceArray<int>::zeros(gpu, room);
  int* has_targets = marks.data();
  Index groups = tree.roots;
  for (Index halvings = 0;; ++halvings, groups = std::min(2 * groups, kMostGroups)) {
    if (halvings > 0 && halvings % kHalvingsAtOnce == 0) {
      counts = fetch(gpu, on_device.data(), levels);
      if (std::accumulate(counts.begin(), counts.end(), Index{0}) > room) return false;
      if (counts[halvings] == 0) return true;
    }
    const unsigned long long* open = on_device.data() + halvings;
    launch_each(gpu, "mark_cells", tree.targets.rows, [=] __device__(Index target) {
      if (*open == 0) return;
      tree.for_each_cell(target, [&](Index node, Index depth) {
        if (depth == halvings) atomicMax(has_targets + node, 1);
      });
    });
    const CellQuestions questions{tree.rule,   sites.points(),   tree.nodes, room,
                                  has_targets, on_device.data(), halvings};
    launch_search(gpu, "judge_cells", sites.view(), {CellRule::kSitesAround}, questions,
                  std::min({groups, kMostGroups, 2 * tree.targets.rows}));
  }
}

}  // namespace

DeviceArray<CellNode> grow_cell_tree(Resources& gpu, const Forest& sites, MatrixView targets,
                                     CellTreeView& tree) {
  // A map has fewer cells than targets. One that lies apart has a chain of them to itself.
  constexpr Index kNodesPerTarget = 2;
  constexpr Index kNodesPerRoot = 64;
  constexpr Index kGrowth = 3;
  const std::vector<CellNode> roots = root_cells(tree, targets);
  tree.roots = length(roots);
  for (Index room = kNodesPerTarget * targets.rows() + kNodesPerRoot * tree.roots;;
       room *= kGrowth) {
    DeviceArray<CellNode> nodes(gpu, room);
    tree.nodes = nodes.data();
    gpu.send(tree.nodes, roots.data(), roots.size() * sizeof(CellNode));
    if (halve_cells(gpu, sites, tree, room)) return nodes;
  }
}

}  // namespace mrts::cuda
