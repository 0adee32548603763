#include "cuda/device_sums.hpp"
#include "cuda/fused.cuh"
#include "linalg/packed.hpp"

namespace mrts::cuda {
namespace {

// One warp. Most clouds have too few points for a larger block.
constexpr int kReceiversPerBlock = 32;

FieldRows rows_of_cloud(const GridTree& tree, Index cloud) {
  return {tree.first(cloud), tree.count(cloud)};
}

// Between a bundle and the rows of fields that have the tree's own points.
struct LeafCopy {
  const Index* rows;
  DeviceView bundle;
  DeviceView fields;
  bool is_gathering;

  __device__ void operator()(Index entry) const {
    const Index t = entry % bundle.rows;
    const Index i = entry / bundle.rows;
    if (is_gathering) {
      fields(rows[i], t) = bundle(t, i);
    } else {
      bundle(t, i) += fields(rows[i], t);
    }
  }
};

// The polynomials of boxes at the points of their parts. Each box or part of a level has `widest`
// threads.
struct Interpolation {
  const LagrangeRule* rules;
  const DeviceGrids::Box* boxes;
  const DeviceGrids::Part* parts;
  Index first;
  Index widest;
  DeviceView points;
  DeviceView fields;

  __device__ double polynomial(const DeviceGrids::Side& side, int digit, Index row, int c) const {
    if (side.count == 1) return 1;
    double value = 1;
    const auto take = [&](int k, Index /*place*/, double factor) {
      if (k == digit) value *= factor;
    };
    factor_lagrange<1>(rules[side.count], side.count, side.low, side.high, &points(row, c), take,
                       take);
    return value;
  }

  __device__ void add(double weight, Index row, double (&sums)[kLanes]) const {
    MRTS_IN_REGISTERS
    for (int t = 0; t < kLanes; ++t) {
      if (t < fields.cols) sums[t] += weight * fields(row, t);
    }
  }

  __device__ void write(const double (&sums)[kLanes], Index row) const {
    MRTS_IN_REGISTERS
    for (int t = 0; t < kLanes; ++t) {
      if (t < fields.cols) fields(row, t) = sums[t];
    }
  }
};

// A thread for each point of a grid.
struct Gathering {
  Interpolation in;

  __device__ void operator()(Index thread) const {
    const DeviceGrids::Box box = in.boxes[in.first + thread / in.widest];
    const int point = static_cast<int>(thread % in.widest);
    if (point >= box.grid.count) return;
    const int x = point % box.sides[0].count;
    const int y = point / box.sides[0].count % box.sides[1].count;
    const int z = point / box.sides[0].count / box.sides[1].count;
    double sums[kLanes] = {};
    for (Index part = box.first_part; part < box.end_part; ++part) {
      const FieldRows cloud = in.parts[part].cloud;
      for (Index row = cloud.first; row < cloud.first + cloud.count; ++row) {
        in.add(in.polynomial(box.sides[0], x, row, 0) * in.polynomial(box.sides[1], y, row, 1) *
                   in.polynomial(box.sides[2], z, row, 2),
               row, sums);
      }
    }
    in.write(sums, box.grid.first + point);
  }
};

// A thread for each point of a part, which is part of no other box.
struct Spreading {
  Interpolation in;

  __device__ void operator()(Index thread) const {
    const DeviceGrids::Part part = in.parts[in.first + thread / in.widest];
    if (thread % in.widest >= part.cloud.count) return;
    const Index row = part.cloud.first + thread % in.widest;
    const DeviceGrids::Box box = in.boxes[part.box];
    double sums[kLanes] = {};
    in.add(1, row, sums);
    Index point = box.grid.first;
    for (int z = 0; z < box.sides[2].count; ++z) {
      const double of_plane = in.polynomial(box.sides[2], z, row, 2);
      for (int y = 0; y < box.sides[1].count; ++y) {
        const double of_line = of_plane * in.polynomial(box.sides[1], y, row, 1);
        for (int x = 0; x < box.sides[0].count; ++x)
          in.add(of_line * in.polynomial(box.sides[0], x, row, 0), point++, sums);
      }
    }
    in.write(sums, row);
  }
};

struct PairArrays {
  Kernel kernel;
  const DevicePairs::Receivers* receivers;
  const FieldRows* senders;
  DeviceView to;
  DeviceView from;
  DeviceView weights;
  DeviceView sums;
  double shift[kMostCoordinates];
};

// A thread for each receiving point. A covariance within one tree is made once for each of its two
// points, since sharing it would take atomic additions, whose order changes from run to run.
template <int width>
__global__ void __launch_bounds__(kReceiversPerBlock, kLeastBlocks)
    cloud_pair_kernel(const __grid_constant__ PairArrays in) {
  const DevicePairs::Receivers own = in.receivers[blockIdx.x];
  const bool is_point = threadIdx.x < own.rows.count;
  const Index row = own.rows.first + threadIdx.x;
  const auto coordinate = [&](int c) {
    return is_point && c < in.to.cols ? in.to(row, c) + in.shift[c] : 0;
  };
  const double x = coordinate(0);
  const double y = coordinate(1);
  const double z = coordinate(2);
  const double w = coordinate(3);
  const auto covariance = [&](const double* sender) {
    return covariance_across(in.kernel, in.to.cols, [&](Index c) {
      return (c == 0 ? x : c == 1 ? y : c == 2 ? z : w) - sender[c];
    });
  };
  double sums[width] = {};
  for (Index pair = own.first_pair; pair < own.end_pair; ++pair) {
    const FieldRows cloud = in.senders[pair];
    add_fused_product(is_point, covariance, in.from.row_block(cloud.first, cloud.count),
                      in.weights.row_block(cloud.first, cloud.count), sums);
  }
  MRTS_IN_REGISTERS
  for (int t = 0; t < width; ++t) {
    if (is_point && t < in.sums.cols) in.sums(row, t) = sums[t];
  }
}

std::vector<Index> rows_of_points(const GridTree& grids) {
  const PointTree& tree = grids.tree();
  std::vector<Index> rows(tree.sites.size());
  for (Index node = length(tree.nodes) / 2; node < length(tree.nodes); ++node) {
    const PointTree::Node& leaf = tree.nodes[node];
    for (Index i = 0; i < leaf.size(); ++i)
      rows[tree.sites[leaf.begin + i].row] = grids.first(GridTree::cloud_of_leaf(node)) + i;
  }
  return rows;
}

}  // namespace

DeviceGrids::DeviceGrids(Resources& gpu, const GridTree& tree)
    : points_(gpu, tree.points()),
      rules_(gpu, {lagrange_rules().begin(), lagrange_rules().end()}),
      rows_(gpu, rows_of_points(tree)) {
  const std::vector<PointTree::Node>& nodes = tree.tree().nodes;
  std::vector<Box> boxes;
  std::vector<Part> parts;
  for (Index width = 1; width <= length(nodes); width *= 2) {
    Level level{length(boxes), 0, length(parts)};
    for (Index node = width - 1; node < 2 * width - 1; ++node) {
      if (!tree.has_grid(node)) continue;
      Box box{{}, rows_of_cloud(tree, GridTree::grid_of(node)), length(parts)};
      for (Index c = 0; c < tree.points().cols(); ++c) {
        box.sides[c] = {static_cast<int>(tree.side(node, c)), nodes[node].low[c],
                        nodes[node].high[c]};
      }
      tree.for_each_part(node, [&](Index cloud) {
        parts.push_back({rows_of_cloud(tree, cloud), length(boxes)});
        level.largest_part = std::max(level.largest_part, tree.count(cloud));
      });
      box.end_part = length(parts);
      level.largest_grid = std::max(level.largest_grid, box.grid.count);
      boxes.push_back(box);
    }
    level.boxes = length(boxes) - level.first_box;
    level.parts = length(parts) - level.first_part;
    levels_.push_back(level);
  }
  boxes_ = DeviceArray<Box>(gpu, boxes);
  parts_ = DeviceArray<Part>(gpu, parts);
}

void DeviceGrids::gather(Resources& gpu, DeviceView bundle, DeviceView fields) const {
  launch_each(gpu, "leaf_kernel", bundle.rows * rows_.size(),
              LeafCopy{rows_.data(), bundle, fields, true});
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
    launch_each(gpu, "gather_kernel", level->boxes * level->largest_grid,
                Gathering{{rules_.data(), boxes_.data(), parts_.data(), level->first_box,
                           level->largest_grid, points_, fields}});
  }
}

void DeviceGrids::spread(Resources& gpu, DeviceView fields, DeviceView bundle) const {
  for (const Level& level : levels_) {
    launch_each(gpu, "spread_kernel", level.parts * level.largest_part,
                Spreading{{rules_.data(), boxes_.data(), parts_.data(), level.first_part,
                           level.largest_part, points_, fields}});
  }
  launch_each(gpu, "leaf_kernel", bundle.rows * rows_.size(),
              LeafCopy{rows_.data(), bundle, fields, false});
}

DevicePairs::DevicePairs(Resources& gpu, const CloudPairs& pairs, DeviceView receivers,
                         DeviceView senders)
    : kernel_(pairs.kernel()), to_(receivers), from_(senders) {
  std::vector<Receivers> blocks;
  for (Index cloud = 0; cloud < pairs.receivers().clouds(); ++cloud) {
    const FieldRows rows = rows_of_cloud(pairs.receivers(), cloud);
    for_each_piece(rows.count, kReceiversPerBlock, [&](Index first, Index count) {
      blocks.push_back({{rows.first + first, count}, pairs.start(cloud), pairs.start(cloud + 1)});
    });
  }
  std::vector<FieldRows> clouds;
  clouds.reserve(pairs.list().size());
  for (const CloudPair& pair : pairs.list())
    clouds.push_back(rows_of_cloud(pairs.senders(), pair.second));
  receivers_ = DeviceArray<Receivers>(gpu, blocks);
  senders_ = DeviceArray<FieldRows>(gpu, clouds);
}

void DevicePairs::multiply(Resources& gpu, DeviceView weights, DeviceView sums,
                           const Point& shift) const {
  PairArrays arrays{kernel_, receivers_.data(), senders_.data(), to_, from_, weights, sums, {}};
  std::copy(shift.begin(), shift.end(), arrays.shift);
  launch(gpu, "cloud_pair_kernel",
         sums.cols == 1 ? cloud_pair_kernel<1> : cloud_pair_kernel<kLanes>,
         {static_cast<unsigned>(receivers_.size()), kReceiversPerBlock}, arrays);
}

DeviceCovariances::DeviceCovariances(Resources& gpu, const CloudPairs& pairs,
                                     const DeviceGrids& receivers, const DeviceGrids& senders,
                                     Index width)
    : receivers_(receivers),
      senders_(senders),
      pairs_(gpu, pairs, receivers.points(), senders.points()),
      weights_(gpu, senders.points().rows, width),
      sums_(gpu, receivers.points().rows, width) {}

void DeviceCovariances::add(Resources& gpu, DeviceView x, DeviceView y, const Point& shift) const {
  for_each_piece(x.rows, sums_.view().cols, [&](Index first, Index count) {
    const DeviceView weights = weights_.view().col_block(0, count);
    const DeviceView sums = sums_.view().col_block(0, count);
    senders_.gather(gpu, x.row_block(first, count), weights);
    pairs_.multiply(gpu, weights, sums, shift);
    receivers_.spread(gpu, sums, y.row_block(first, count));
  });
}

void sum_pairs(Resources& gpu, const CloudPairs& pairs, MatrixView fields, MutableMatrixView out) {
  const DeviceGrids receivers(gpu, pairs.receivers());
  const DeviceMatrix senders(gpu, pairs.senders().points());
  const DevicePairs covariances(gpu, pairs, receivers.points(), senders);
  for_each_piece(fields.cols(), kLanes, [&](Index first, Index count) {
    const DeviceMatrix sums(gpu, receivers.points().rows, count);
    const DeviceMatrix bundle(gpu, count, out.rows());
    gpu.set_bytes(bundle.view().data, 0, count * out.rows() * sizeof(double));
    covariances.multiply(gpu, DeviceMatrix(gpu, fields.col_block(first, count)), sums);
    receivers.spread(gpu, sums, bundle);
    download(gpu, bundle, out.col_block(first, count).transposed());
  });
}

}  // namespace mrts::cuda
