#include "cpu/hierarchy/skeleton.hpp"

#include <cmath>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/radial_sums.hpp"

namespace mrts::cpu {

Skeleton::Skeleton(Radial radial, int level, const Box& root, double tolerance) : radial_(radial) {
  const Samples samples = sample_surroundings(radial, std::ldexp(root.half_width, -level), root);
  if (samples.outer.empty()) return;
  cross_ = Cross(radial_matrix(radial, samples.inner, samples.outer), tolerance);
  inner_ = select_rows(samples.inner, cross_.rows());
  outer_ = select_rows(samples.outer, cross_.cols());
}

Matrix Skeleton::placed(MatrixView points, const Box& box) const {
  Matrix result(points.rows(), box.dimension);
  place(radial_, points, box, result);
  return result;
}

void extend_skeletons(std::vector<Skeleton>& skeletons, int levels, Radial radial, const Box& root,
                      double tolerance) {
  const Index known = length(skeletons);
  if (levels <= known) return;
  skeletons.resize(levels);
  parallel_for(levels - known, [&](Index i) {
    skeletons[known + i] = Skeleton(radial, static_cast<int>(known + i), root, tolerance);
  });
}

}  // namespace mrts::cpu
