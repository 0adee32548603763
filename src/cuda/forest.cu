#include "cuda/forest.hpp"
#include "cuda/hilbert.hpp"
#include "cuda/points.hpp"
#include "cuda/search.cuh"
#include "cuda/sorting.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {
namespace {

struct ListQuestions : Queries {
  __device__ static Index first() { return 0; }
  __device__ Index end() const { return count; }
  __device__ static bool asks(Index /*i*/) { return true; }
  __device__ Point target(Index i) const { return targets.point(rows != nullptr ? rows[i] : i); }
  __device__ Index limit(Index i) const { return limits != nullptr ? limits[i] : -1; }
  __device__ void take(Index i, const Index* found, Index size) const {
    for (Index j = lanes::lane(); j < lists.rows(); j += kFan)
      lists(j, i) = j < size ? found[j] : kNoNeighbour;
  }
};

// Those of so many `rows` that are below `limit`, in their order. Each of them occurs once.
DeviceArray<Index> keep_rows_below(Resources& gpu, const Index* rows, Index count, Index limit) {
  const DeviceArray<Index> counts(gpu, count);
  DeviceArray<Index> result(gpu, limit);
  Index* places = counts.data();
  Index* kept = result.data();
  launch_each(gpu, "mark_prefix", count,
              [=] __device__(Index i) { places[i] = rows[i] < limit ? 1 : 0; });
  exclusive_sums(gpu, places, count);
  launch_each(gpu, "keep_prefix", count, [=] __device__(Index i) {
    if (rows[i] < limit) kept[places[i]] = rows[i];
  });
  return result;
}

DeviceMatrix with_weighted_time(Resources& gpu, DeviceView points, double weight) {
  LinearMap map{points.cols};
  for (Index c = 0; c < points.cols; ++c) map.matrix[c][c] = c + 1 < points.cols ? 1 : weight;
  return map_points(gpu, points, {map});
}

}  // namespace

void fill_tree(Resources& gpu, const TreeView& tree, DeviceView points, const Index* rows) {
  for (Index level = 0; level < tree.levels; ++level) {
    launch_each(gpu, "fill_tree", tree.slots(level), [=] __device__(Index slot) {
      level == 0 ? tree.set_site(slot, rows, points) : tree.set_box(level, slot);
    });
  }
}

Forest::Forest(Resources& gpu, const ForestView& outline, const PointRecipe& points,
               const std::vector<Index>& by_place)
    : gpu_(gpu),
      view_(outline),
      points_(make_points(gpu, points)),
      positions_(gpu, outline.excerpt.positions, outline.excerpt.held),
      marks_(gpu, outline.excerpt.marks, outline.excerpt.mark_count()) {
  std::vector<TreeView> trees;
  Index doubles = 0;
  for (Index i = 0; i < view_.views * view_.prefixes; ++i)
    doubles +=
        trees.emplace_back(TreeView::shaped(view_.prefix(i % view_.prefixes), view_.dimension))
            .storage();
  // They may stay for the rest of the job, whose other stages need room too.
  gpu.require(bytes_of(doubles, 1) + gpu.budget() / 2, "keeping the trees there");
  storage_ = DeviceArray<double>(gpu, doubles);
  double* memory = storage_.data();
  for (Index view = 0; view < view_.views; ++view) {
    const DeviceMatrix scaled =
        view > 0 ? with_weighted_time(gpu, points_, view_.weights[view]) : DeviceMatrix();
    const DeviceView seen = view > 0 ? scaled : points_;
    DeviceArray<Index> rows = view > 0 || by_place.empty() ? sort_along_curve(gpu, seen)
                                                           : DeviceArray<Index>(gpu, by_place);
    for (Index prefix = view_.prefixes - 1; prefix >= 0; --prefix) {
      TreeView& tree = trees[view * view_.prefixes + prefix];
      if (tree.sites < rows.size())
        rows = keep_rows_below(gpu, rows.data(), rows.size(), tree.sites);
      tree.place(memory);
      memory += tree.storage();
      fill_tree(gpu, tree, seen, rows.data());
    }
  }
  trees_ = DeviceArray<TreeView>(gpu, trees);
  view_.trees = trees_.data();
  view_.excerpt.positions = positions_.data();
  view_.excerpt.marks = marks_.data();
}

std::shared_ptr<const Forest> Forest::of(Resources& gpu, const NeighbourSearch& search) {
  if (search.on_device()) return std::static_pointer_cast<const Forest>(search.on_device());
  return std::make_shared<Forest>(gpu, search.outline(), PointRecipe{search.points()},
                                  std::vector<Index>());
}

void Forest::queue(const Scales& scales, const Queries& queries) const {
  launch_search(gpu_, "search_kernel", view_, scales, ListQuestions{queries}, queries.count);
}

void Forest::find(const Scales& scales, MatrixView targets, const Index* limits,
                  View<Index> lists) const {
  const Index most = lists.rows();
  const Index block = gpu_.block_size(targets.rows(), bytes_of(1, most + 1 + targets.cols()));
  for_each_piece(targets.rows(), block, [&](Index first, Index count) {
    const DeviceMatrix here(gpu_, targets.row_block(first, count));
    const DeviceArray<Index> own =
        limits != nullptr ? DeviceArray<Index>(gpu_, limits + first, count) : DeviceArray<Index>();
    const DeviceArray<Index> found(gpu_, most * count);
    queue(scales,
          {count, here, nullptr, own.data(), View<Index>::column_major(found.data(), most, count)});
    gpu_.receive(&lists(0, first), found.data(), found.bytes());
  });
}

}  // namespace mrts::cuda
