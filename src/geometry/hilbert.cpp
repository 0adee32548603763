#include "geometry/hilbert.hpp"

#include <algorithm>

#include "core/constants.hpp"
#include "core/sorting.hpp"
#include "formulas/hilbert_curve.hpp"
#include "geometry/point.hpp"

namespace mrts {
namespace {

constexpr Index kRowsPerTask = 16384;

struct Box {
  Box() {
    low.fill(kInfinity);
    high.fill(-kInfinity);
  }
  void include(Index axis, double least, double greatest) {
    low[axis] = std::min(low[axis], least);
    high[axis] = std::max(high[axis], greatest);
  }

  Point low{};
  Point high{};
};

Box box_around(MatrixView points, const Index* rows, Index count) {
  std::vector<Box> parts(ceil_div(count, kRowsPerTask));
  parallel_pieces(count, kRowsPerTask, [&](Index first, Index size) {
    Box box;
    for (Index c = 0; c < points.cols(); ++c) {
      for (Index i = first; i < first + size; ++i)
        box.include(c, points(rows[i], c), points(rows[i], c));
    }
    parts[first / kRowsPerTask] = box;
  });
  Box all;
  for (const Box& part : parts) {
    for (Index c = 0; c < points.cols(); ++c) all.include(c, part.low[c], part.high[c]);
  }
  return all;
}

void sort_rows(MatrixView points, const CurveStep* steps, int orientation, Index* rows,
               Index count) {
  const Box box = box_around(points, rows, count);
  const CurveCube cube(steps, static_cast<int>(points.cols()), box.low, box.high, count,
                       orientation);
  const auto cell_of = [&](Index row) { return cube.cell_of(point_at(points, row)); };
  const Index cells = cube.cells();
  const std::vector<Index> starts =
      distribute(rows, count, cells, [&](Index row) { return cell_of(row).number; });
  // A cell that has many of the rows keeps the threads busy by itself.
  std::vector<Index> large;
  std::vector<Index> small;
  const auto size = [&](Index cell) { return starts[cell + 1] - starts[cell]; };
  for (Index cell = 0; cell < cells; ++cell) {
    if (CurveCube::is_crowded(size(cell), count))
      (size(cell) > std::max(kRowsPerTask, count / 8) ? large : small).push_back(cell);
  }
  const auto sort_cell = [&](Index cell) {
    Index* own = rows + starts[cell];
    sort_rows(points, steps, cell_of(*own).orientation, own, size(cell));
  };
  for (const Index cell : large) sort_cell(cell);
  parallel_pieces(
      length(small), ceil_div(kRowsPerTask * length(small), 4 * count) + 1,
      [&](Index first, Index some) { std::for_each_n(small.begin() + first, some, sort_cell); });
}

}  // namespace

std::vector<Index> hilbert_rows(MatrixView points, const Accelerator& gpu) {
  if (points.rows() <= CurveCube::kFewest) return all_indices(points.rows());
  std::vector<Index> rows;
  if (gpu && gpu([&](DeviceGeometry& device) { rows = device.hilbert_rows(points); })) return rows;
  rows = all_indices(points.rows());
  sort_rows(points, curve_steps(static_cast<int>(points.cols())).data(), 0, rows.data(),
            points.rows());
  return rows;
}

}  // namespace mrts
