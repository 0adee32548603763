#include "kriging/locator.hpp"

#include "core/views.hpp"
#include "geometry/point.hpp"

namespace mrts {

Locator::Locator(const Covariance& covariance, MatrixView sites)
    : covariance_(covariance), origin_(covariance.locate(sites.row_block(0, 1))) {
  // A site gives a direction unless it is this nearly along the earlier ones.
  constexpr double kLeastNewShare = 0.05;
  constexpr Index kMostSites = 16;
  axes_ = identity(origin_.cols());
  if (covariance.has_own_anisotropies()) return;
  const Index d = covariance.frame.places(origin_).cols();
  // The plain axes come last, for sites that give too few.
  const Matrix firsts = offsets(sites.row_block(0, std::min(sites.rows(), kMostSites))).release();
  Matrix candidates = side_by_side(firsts.col_block(0, d).transposed(), identity(d));
  fill(axes_.block(0, 0, d, d), 0);
  for (Index j = 0, found = 0; j < candidates.cols() && found < d; ++j) {
    const MutableMatrixView direction = candidates.col_block(j, 1);
    const double whole = norm(direction);
    for (Index i = 0; i < found; ++i) {
      const MatrixView axis = axes_.block(i, 0, 1, d).transposed();
      add_scaled(-dot(axis, direction), axis, direction);
    }
    if (norm(direction) > kLeastNewShare * whole)
      add_scaled(1 / norm(direction), direction.transposed(), axes_.block(found++, 0, 1, d));
  }
}

MappedPoints Locator::offsets(const MappedPoints& points) const {
  const FrameMap translation{origin_.cols(), false, point_at(origin_, 0)};
  return covariance_.located(points).then(translation);
}

MappedPoints Locator::mapped(const MappedPoints& points) const {
  return offsets(points).then(linear_map(axes_));
}

}  // namespace mrts
