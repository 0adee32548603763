#include "geometry/frame.hpp"

#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

Frame Frame::around(MatrixView points, const Units& units, const Team& team) {
  Frame frame;
  frame.units = units;
  // Offsets from one point, so that a large common offset costs the sum no digits.
  const Matrix firsts = team.gather(points.row_block(0, std::min<Index>(1, points.rows())));
  if (firsts.rows() == 0) return frame;
  Matrix offsets(1, points.cols());
  for (Index c = 0; c < points.cols(); ++c) {
    double total = 0;
    for (Index i = 0; i < points.rows(); ++i) total += points(i, c) - firsts(0, c);
    offsets(0, c) = total;
  }
  team.add_up({offsets});
  const auto count = static_cast<double>(team.sum(points.rows()));
  for (Index c = 0; c < points.cols(); ++c) frame.centre[c] = firsts(0, c) + offsets(0, c) / count;
  // The greatest of what `fold` makes of each point's coordinates in the frame so far.
  const auto greatest = [&](const auto& fold) {
    const double own = parallel_max(points.rows(), 0.0, [&](Index i) {
      double size = 0;
      for (Index c = 0; c < points.cols(); ++c)
        size = fold(size, (points(i, c) - frame.centre[c]) / frame.length_along(c));
      return size;
    });
    return team.combined(own, Reduction::greatest);
  };
  // Dividing by the extent first keeps the squares from underflowing.
  const double extent = greatest([](double size, double x) { return std::max(size, std::abs(x)); });
  if (extent == 0) return frame;
  frame.length = extent;
  frame.length *= 2 * std::sqrt(greatest([](double size, double x) { return size + x * x; }));
  return frame;
}

double bulk_diameter(MatrixView points, const Team& team) {
  constexpr double kBulk = 0.9;
  std::vector<double> squares(points.rows());
  double limit = kInfinity;
  // The first centre is pulled towards a far point, but leaves it outside the bulk.
  for (int round = 0; round < 2; ++round) {
    Matrix centre(1, points.cols());
    const auto count = std::count_if(squares.begin(), squares.end(),
                                     [&](double square) { return square <= limit; });
    parallel_for(points.cols(), [&](Index c) {
      double total = 0;
      for (Index i = 0; i < points.rows(); ++i) total += squares[i] <= limit ? points(i, c) : 0;
      centre(0, c) = total;
    });
    team.add_up({centre});
    scale(centre, 1 / team.sum(static_cast<double>(count)));
    parallel_each(points.rows(),
                  [&](Index i) { squares[i] = squared_distance(points, i, centre, 0); });
    limit = team.quantile(squares, kBulk);
  }
  return 2 * std::sqrt(limit > 0 ? limit : team.quantile(squares, 1));
}

Units units_if_elongated(MatrixView points, double ratio, const Team& team) {
  const Index d = points.cols();
  const Matrix box = bounding_box(points, team);
  Units units = kEqualUnits;
  double mean_log = 0;
  std::vector<double> axis(points.rows());
  for (Index c = 0; c < d; ++c) {
    parallel_each(points.rows(), [&](Index i) { axis[i] = points(i, c); });
    const double bulk = team.quantile(axis, 0.9) - team.quantile(axis, 0.1);
    const double whole = box(1, c) - box(0, c);
    // An axis that varies only by rounding is constant, in any unit.
    constexpr double kRounding = 1e4 * kEpsilon;
    const double rounding = kRounding * max_abs(box.col_block(c, 1));
    if (whole <= rounding) return kEqualUnits;
    units[c] = bulk > rounding ? bulk : whole;
    mean_log += std::log(units[c]) / static_cast<double>(d);
  }
  const auto [least, most] = std::minmax_element(units.begin(), units.begin() + d);
  if (*most < ratio * *least) return kEqualUnits;
  for (Index c = 0; c < d; ++c) units[c] /= std::exp(mean_log);
  return units;
}

Matrix bounding_box(MatrixView points, const Team& team) {
  Matrix box(2, points.cols());
  for_each_entry(box, [&](Index end, Index c) {
    box(end, c) = parallel_max(points.rows(), -kInfinity,
                               [&](Index i) { return end == 0 ? -points(i, c) : points(i, c); });
  });
  team.reduce(box.data(), box.size(), Reduction::greatest);
  scale(box.row_block(0, 1), -1);
  return box;
}

void Frame::check(MatrixView points, std::string_view name) const {
  if (!is_sphere) return;
  require(points.cols() == 2, "on the sphere, {} needs two coordinates: longitude, then latitude",
          name);
  for (Index i = 0; i < points.rows(); ++i) {
    require(std::abs(points(i, 1)) <= 90,
            "{}, row {}: the latitude is {}, beyond ±90°; longitude comes first", name, i,
            points(i, 1));
  }
}

Matrix affine_terms(MatrixView points, Index count) {
  Matrix terms(points.rows(), std::min(count, points.cols() + 1));
  fill(terms.col_block(0, 1), 1);
  copy(points.col_block(0, terms.cols() - 1), terms.col_block(1, terms.cols() - 1));
  return terms;
}

}  // namespace mrts
