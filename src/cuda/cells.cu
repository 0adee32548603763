#include "cuda/cell_tree.cuh"
#include "cuda/cells.hpp"
#include "cuda/sorting.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

// A member's key is its node. This bit of it sorts the cells in gaps to the end.
constexpr std::uint64_t kGapBit = std::uint64_t{1} << 62U;

// Each target is a member once, and each cell has `size` of them in turn.
DeviceCells consecutive_cells(Resources& gpu, DeviceView targets, Index size, bool is_centred) {
  const Index n = targets.rows;
  const Index count = ceil_div(n, size);
  DeviceCells cells{
      count_from(gpu, 0, n + 1), count_from(gpu, 0, n),      {gpu, n}, count_from(gpu, 0, n),
      {gpu, count + 1},          {gpu, count, targets.cols}, count};
  double* weights = cells.weights.data();
  Index* starts = cells.starts.data();
  const DeviceView centres = cells.centres;
  launch_each(gpu, "consecutive_cells", n + 1, [=] __device__(Index i) {
    if (i < n) weights[i] = 1;
    if (i <= count) starts[i] = std::min(i * size, n);
    for (Index c = 0; c < centres.cols && i < count; ++c)
      centres(i, c) = is_centred ? targets(i, c) : 0;
  });
  return cells;
}

// Sets the first three arrays of the cells, and returns the members' keys.
DeviceArray<std::uint64_t> list_members(Resources& gpu, const CellTreeView& tree,
                                        DeviceCells& cells) {
  const Index n = tree.targets.rows;
  cells.first_members = DeviceArray<Index>::zeros(gpu, n + 1);
  Index* firsts = cells.first_members.data();
  launch_each(gpu, "count_members", n, [=] __device__(Index target) {
    tree.for_each_cell(target, [&](Index /*node*/, Index /*halvings*/) { ++firsts[target]; });
  });
  exclusive_sums(gpu, firsts, n + 1);
  const Index members = fetch(gpu, firsts + n);
  cells.targets = {gpu, members};
  cells.weights = {gpu, members};
  DeviceArray<std::uint64_t> result(gpu, members);
  Index* targets = cells.targets.data();
  double* weights = cells.weights.data();
  std::uint64_t* keys = result.data();
  launch_each(gpu, "list_members", n, [=] __device__(Index target) {
    Index member = firsts[target];
    tree.for_each_cell(target, [&](Index node, Index halvings) {
      const CellNode& cell = tree.nodes[node];
      targets[member] = target;
      weights[member] = tree.rule.margin > 0
                            ? tree.rule.weight_in(cell.centre, tree.rule.half_widths(halvings),
                                                  tree.place(target))
                            : 1;
      keys[member++] = static_cast<std::uint64_t>(node) | (cell.is_in_gap ? kGapBit : 0);
    });
  });
  return result;
}

// Sets the rest, from keys that have been sorted.
void list_cells(Resources& gpu, const CellTreeView& tree, const std::uint64_t* keys,
                DeviceCells& cells) {
  const Index members = cells.members.size();
  // For each member the cells that start before it; then all of them; then those not in a gap.
  const auto numbers = DeviceArray<Index>::zeros(gpu, members + 2);
  Index* before = numbers.data();
  launch_each(gpu, "mark_starts", members, [=] __device__(Index i) {
    const Index first = first_where(0, i, [&](Index j) { return keys[j] == keys[i]; });
    before[i] = (i - first) % DeviceCells::kMostMembers == 0 ? 1 : 0;
  });
  exclusive_sums(gpu, before, members + 1);
  launch_each(gpu, "count_surrounded", 1, [=] __device__(Index /*thread*/) {
    before[members + 1] =
        before[first_where(0, members, [&](Index j) { return keys[j] >= kGapBit; })];
  });
  const std::vector<Index> counts = fetch(gpu, before + members, 2);
  cells.starts = {gpu, counts[0] + 1};
  cells.centres = {gpu, counts[0], tree.targets.cols};
  cells.surrounded = counts[1];
  Index* starts = cells.starts.data();
  const DeviceView centres = cells.centres;
  launch_each(gpu, "list_cells", members + 1, [=] __device__(Index i) {
    if (i < members && before[i + 1] == before[i]) return;
    starts[before[i]] = i;
    for (Index c = 0; c < centres.cols && i < members; ++c)
      centres(before[i], c) = tree.nodes[keys[i] & ~kGapBit].centre[c];
  });
}

}  // namespace

DeviceCells find_cells(Resources& gpu, const Forest& sites, const CellChoice& choice,
                       MatrixView targets, DeviceView on_device) {
  if (choice.kind != CellChoice::Kind::by_rule) {
    const bool are_alone = choice.kind == CellChoice::Kind::each_alone;
    return consecutive_cells(gpu, on_device, are_alone ? 1 : DeviceCells::kMostMembers, are_alone);
  }
  CellTreeView tree{choice.rule, sites.view(), on_device, nullptr, 0};
  const DeviceArray<CellNode> nodes = grow_cell_tree(gpu, sites, targets, tree);
  DeviceCells cells;
  const DeviceArray<std::uint64_t> keys = list_members(gpu, tree, cells);
  cells.members = count_from(gpu, 0, keys.size());
  sort_by_key(gpu, keys.data(), cells.members.data(), keys.size());
  list_cells(gpu, tree, keys.data(), cells);
  return cells;
}

}  // namespace mrts::cuda
