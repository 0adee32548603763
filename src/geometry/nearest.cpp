#include "geometry/nearest.hpp"

#include <cmath>
#include <vector>

#include "geometry/point.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "geometry/nearest.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "geometry/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mrts::HWY_NAMESPACE {

// The last search of the same kind was usually nearby, though among another number of rows.
class Guesses {
 public:
  Guesses(Index searches, Index dimension)
      : extents_(searches), power_(2 / static_cast<double>(dimension)) {}

  double before(Index search, Index wanted, Index limit) {
    const double share = static_cast<double>(wanted) / static_cast<double>(limit);
    unit_ = power_ == 1 ? share : std::pow(share, power_);
    return (1 + 1.5 * power_ / std::sqrt(static_cast<double>(wanted))) * unit_ * extents_[search];
  }

  void after(Index search, double square) {
    const double found = square / unit_;
    double& extent = extents_[search];
    extent = found < 2 * extent && extent < 2 * found ? (found + extent) / 2 : found;
  }

 private:
  std::vector<double>
      extents_;  // The square of that of all the rows, were they as dense as of late.
  double power_;
  double unit_ = 1;
};

void find_lists(const ForestView& forest, const Scales& scales, MatrixView targets,
                const Index* limits, View<Index> lists) {
  const SearchRoom room(forest.most(scales), true);
  std::vector<double> scratch(room.size(forest));
  Guesses guesses((1 + scales.levels) * ForestView::kViews, forest.dimension);
  for (Index i = 0; i < targets.rows(); ++i) {
    lanes::find_neighbours(forest, scales, point_at(targets, i), limits != nullptr ? limits[i] : -1,
                           guesses, room, scratch.data(), &lists(0, i));
  }
}

}  // namespace mrts::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mrts {

HWY_EXPORT(find_lists);

void find_nearest(const ForestView& forest, const Scales& scales, MatrixView targets,
                  const Index* limits, View<Index> lists) {
  HWY_DYNAMIC_DISPATCH(find_lists)(forest, scales, targets, limits, lists);
}

}  // namespace mrts
#endif
