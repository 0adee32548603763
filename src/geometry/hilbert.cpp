#include "geometry/hilbert.hpp"

#include <algorithm>

#include "core/constants.hpp"
#include "core/sorting.hpp"
#include "geometry/point.hpp"

namespace mrts {
namespace {

// So few may stay in any order.
constexpr Index kFewest = 8;
constexpr int kMostBits = 12;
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

// The curve through the 2ᵈ parts of a cube, for each way in which it can lie in that cube (Hamilton
// 2006, "Compact Hilbert indices"). An orientation is a corner to enter by, and an axis to leave
// along.
class Curve {
 public:
  struct Step {
    int number = 0;  // Of the part, along the curve.
    int orientation = 0;
  };

  explicit Curve(int d) : d_(d), steps_(d << (2 * d)) {
    const int corners = 1 << d;
    const auto gray = [](int i) { return i ^ (i >> 1); };
    const auto rotated = [&](int bits, int by) {
      return (bits << by | bits >> (d - by)) % corners;
    };
    for (int orientation = 0; orientation < d * corners; ++orientation) {
      const int entry = orientation % corners;
      const int axis = (orientation / corners + 1) % d;
      for (int number = 0; number < corners; ++number) {
        int turn = 0;
        for (int rest = number > 0 ? (number - 1) | 1 : 0; rest % 2 == 1; rest /= 2) ++turn;
        const int own_entry = number > 0 ? gray((number - 1) & ~1) : 0;
        steps_[orientation << d | (rotated(gray(number), axis) ^ entry)] = {
            number, (axis + turn) % d * corners + (entry ^ rotated(own_entry, axis))};
      }
    }
  }

  // `corner` has a bit for each axis.
  [[nodiscard]] Step step(int orientation, int corner) const {
    return steps_[orientation << d_ | corner];
  }

 private:
  int d_;
  std::vector<Step> steps_;
};

// The cube around a box, with each side halved so many times.
class Cube {
 public:
  Cube(const Curve& curve, const Box& box, Index dimension, int halvings, int orientation)
      : curve_(curve), low_(box.low), halvings_(halvings), orientation_(orientation) {
    for (Index c = 0; c < dimension; ++c) side_ = std::max(side_, box.high[c] - box.low[c]);
  }

  [[nodiscard]] Curve::Step cell_of(MatrixView points, Index row) const {
    const int last = (1 << halvings_) - 1;
    std::array<int, kMostCoordinates> steps{};
    for (Index c = 0; c < points.cols(); ++c) {
      const double x = (points(row, c) - low_[c]) / side_ * (last + 1);  // NaN for equal points.
      steps[c] = x < last ? static_cast<int>(x) : last;
    }
    Curve::Step cell{0, orientation_};
    for (int bit = halvings_ - 1; bit >= 0; --bit) {
      int corner = 0;
      for (int c = 0; c < kMostCoordinates; ++c) corner |= (steps[c] >> bit & 1) << c;
      const Curve::Step part = curve_.step(cell.orientation, corner);
      cell = {cell.number << points.cols() | part.number, part.orientation};
    }
    return cell;
  }

 private:
  const Curve& curve_;
  Point low_;
  double side_ = 0;
  int halvings_;
  int orientation_;
};

void sort_rows(MatrixView points, const Curve& curve, int orientation, Index* rows, Index count) {
  const Index d = points.cols();
  int halvings = 1;
  while ((halvings + 1) * d <= kMostBits && (count >> (halvings * d)) > 2) ++halvings;
  const Cube cube(curve, box_around(points, rows, count), d, halvings, orientation);
  const Index cells = Index{1} << (halvings * d);
  const std::vector<Index> starts =
      distribute(rows, count, cells, [&](Index row) { return cube.cell_of(points, row).number; });
  // A cell that has many of the rows keeps the threads busy by itself.
  std::vector<Index> large;
  std::vector<Index> small;
  const auto size = [&](Index cell) { return starts[cell + 1] - starts[cell]; };
  for (Index cell = 0; cell < cells; ++cell) {
    if (size(cell) > kFewest && size(cell) < count)
      (size(cell) > std::max(kRowsPerTask, count / 8) ? large : small).push_back(cell);
  }
  const auto sort_cell = [&](Index cell) {
    Index* own = rows + starts[cell];
    sort_rows(points, curve, cube.cell_of(points, *own).orientation, own, size(cell));
  };
  for (const Index cell : large) sort_cell(cell);
  parallel_pieces(
      length(small), ceil_div(kRowsPerTask * length(small), 4 * count) + 1,
      [&](Index first, Index some) { std::for_each_n(small.begin() + first, some, sort_cell); });
}

}  // namespace

std::vector<Index> hilbert_rows(MatrixView points) {
  std::vector<Index> rows = all_indices(points.rows());
  if (points.rows() > kFewest)
    sort_rows(points, Curve(static_cast<int>(points.cols())), 0, rows.data(), points.rows());
  return rows;
}

}  // namespace mrts
