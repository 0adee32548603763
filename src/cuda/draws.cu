// The weights of a stretch of the order are found all at once. Its points are then drawn level by
// level: in each, all those whose earlier neighbours have been.

#include "core/job.hpp"
#include "cuda/cell_systems.hpp"
#include "cuda/draws.hpp"
#include "cuda/launch.cuh"
#include "cuda/sites.hpp"
#include "cuda/transforms.hpp"
#include "formulas/normals.hpp"

namespace mrts::cuda {
namespace {

// Between two looks at whether a stretch is done.
constexpr int kLevelsAtOnce = 32;
constexpr Index kThreadsPerPoint = 16;

// Sources are numbered with the sites first, and then the points.
struct DrawArrays {
  __device__ double value(Index draw, Index source) const {
    return source < residuals.cols ? residuals(draw, source)
                                   : values(draw, source - residuals.cols);
  }

  DeviceView sources;    // Located.
  DeviceView residuals;  // A column for each site.
  DeviceView values;     // A column for each point.
  char* is_drawn;
  std::uint64_t seed;
};

// Closes up each list, whose entries from `of_sites` on are points, and numbers those as sources.
void join_lists(Resources& gpu, Index sites, Index of_sites, double least_error, View<Index> lists,
                DeviceView errors) {
  launch_each(gpu, "join_lists", lists.cols(), [=] __device__(Index i) {
    Index size = 0;
    for (Index j = 0; j < lists.rows(); ++j) {
      if (lists(j, i) == kNoNeighbour) continue;
      errors(size, i) = j < of_sites ? errors(j, i) : least_error;
      lists(size++, i) = lists(j, i) + (j < of_sites ? 0 : sites);
    }
    while (size < lists.rows()) lists(size++, i) = kNoNeighbour;
  });
}

// The points from `first` on. Below the `weights` of each is the variance that they leave.
void draw_levels(Resources& gpu, const DrawArrays& in, Index first, View<const Index> lists,
                 DeviceView weights) {
  const Index count = lists.cols();
  const DeviceArray<char> flags(gpu, count);
  const auto counter = DeviceArray<unsigned long long>::zeros(gpu, 1);
  char* is_ready = flags.data();
  unsigned long long* drawn = counter.data();
  for (int level = 1;; ++level) {
    launch_each(gpu, "find_level", count, [=] __device__(Index i) {
      bool can_go = in.is_drawn[first + i] == 0;
      for (Index j = lists.rows() - 1; j >= 0 && can_go; --j)
        can_go =
            lists(j, i) < in.residuals.cols || in.is_drawn[lists(j, i) - in.residuals.cols] != 0;
      is_ready[i] = can_go ? 1 : 0;
      if (can_go) atomicAdd(drawn, 1ULL);
    });
    launch_each(gpu, "draw_level", kThreadsPerPoint * count, [=] __device__(Index thread) {
      const Index i = thread / kThreadsPerPoint;
      if (is_ready[i] == 0) return;
      const double sd = std::sqrt(weights(lists.rows(), i));
      for (Index draw = thread % kThreadsPerPoint; draw < in.values.rows;
           draw += kThreadsPerPoint) {
        double value = sd * counted_normal(in.seed, (first + i) * in.values.rows + draw);
        for (Index j = 0; j < lists.rows() && lists(j, i) != kNoNeighbour; ++j)
          value += weights(j, i) * in.value(draw, lists(j, i));
        in.values(draw, first + i) = value;
      }
      if (thread % kThreadsPerPoint == 0) in.is_drawn[first + i] = 1;
    });
    if (level % kLevelsAtOnce == 0 && static_cast<Index>(fetch(gpu, drawn)) == count) return;
  }
}

}  // namespace

void draw_by_levels(Resources& gpu, const SequentialTask& task, const Functions& functions,
                    const ResidentStages::Report& report, MutableMatrixView out) {
  const std::shared_ptr<const Forest> earlier = Forest::of(gpu, task.points);
  const DeviceView points = earlier->points();
  std::optional<DeviceSites> sites;
  if (task.sites != nullptr) sites.emplace(gpu, *task.sites, functions);
  const DeviceView residuals = sites ? sites->residuals() : DeviceView();
  const DeviceMatrix sources(gpu, residuals.cols + points.rows, points.cols);
  if (sites)
    copy_on_device(gpu, sites->forest().points(), sources.view().row_block(0, residuals.cols));
  copy_on_device(gpu, points, sources.view().row_block(residuals.cols, points.rows));
  const DeviceMatrix values(gpu, out.rows(), points.rows);
  const auto is_drawn = DeviceArray<char>::zeros(gpu, points.rows);
  const DrawArrays in{sources, residuals, values, is_drawn.data(), task.seed};
  const double least_error = kLeastErrorShare * task.kernel.variance;

  // Each stretch is at most as long as all before it, so most neighbours are earlier than it.
  for (Index first = 0, count = 0; first < points.rows; first += count) {
    const bool is_thorough = first < task.thorough_points;
    const Scales& scales = is_thorough ? task.thorough : task.nearest;
    const Index of_sites = sites ? sites->forest().view().most(scales) : 0;
    const Index most = of_sites + earlier->view().most(task.earlier);
    count = gpu.block_size(
        std::min(points.rows - first, is_thorough ? task.thorough_points - first : first),
        bytes_of(3, most + 1));
    report(count);
    const DeviceView here = points.row_block(first, count);
    const DeviceArray<Index> chosen(gpu, most * count);
    const auto lists = View<Index>::column_major(chosen.data(), most, count);
    const DeviceMatrix errors(gpu, most, count);
    if (sites)
      sites->choose(here, scales, is_thorough, least_error, lists.row_block(0, of_sites), errors);
    earlier->queue(task.earlier, {count, here, nullptr, count_from(gpu, first, count).data(),
                                  lists.row_block(of_sites, most - of_sites)});
    join_lists(gpu, residuals.cols, of_sites, least_error, lists, errors);
    const DeviceMatrix weights(gpu, most + 1, count);
    solve_cells(
        gpu, {task.kernel, sources, lists, errors, here, nullptr, nullptr, nullptr, {}, weights});
    draw_levels(gpu, in, first, lists, weights);
  }
  download(gpu, values, out);
}

}  // namespace mrts::cuda
