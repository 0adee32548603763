#include "geometry/mapped_points.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

template <class Map>
Matrix map_points(const Map& map, MatrixView points) {
  Matrix result(points.rows(), map.dimension);
  parallel_pieces(points.rows(), kLightStepsPerTask, [&](Index first, Index count) {
    const Map own = map;  // No store can change a copy, so its numbers stay in registers.
    for (Index c = 0; c < result.cols(); ++c) {
      for (Index i = first; i < first + count; ++i) result(i, c) = own(points, i, c);
    }
  });
  return result;
}

}  // namespace

MappedPoints::MappedPoints(MappedPoints points, MatrixView source, const std::vector<Index>& chosen)
    : MappedPoints(std::move(points)) {
  recipe_ = {source, chosen.data()};
}

MappedPoints MappedPoints::then(const PointMap& map) const {
  MappedPoints result(std::visit([&](const auto& each) { return map_points(each, view_); }, map));
  // A source that this object owns may not last as long as the result.
  if (recipe_.source.data() == own_.data()) return result;
  result.recipe_ = recipe_;
  result.recipe_.maps.push_back(map);
  return result;
}

LinearMap linear_map(MatrixView matrix) {
  LinearMap map{matrix.rows()};
  for_each_entry(matrix, [&](Index c, Index j) { map.matrix[c][j] = matrix(c, j); });
  return map;
}

}  // namespace mrts
