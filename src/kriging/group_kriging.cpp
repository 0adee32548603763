#include "kriging/group_kriging.hpp"

#include "core/views.hpp"

namespace mrts {

SharedKriging GroupKriging::of(const Covariance& covariance, const KrigedGroup& group,
                               MatrixView points, const Accelerator& gpu) {
  if (!covariance.has_field() || group.data.rows() == 0) return nullptr;
  return std::make_shared<GroupKriging>(covariance, group, points, !group.exact.weights.empty(),
                                        gpu);
}

GroupKriging::GroupKriging(const Covariance& covariance, const KrigedGroup& group,
                           MatrixView points, bool pools, const Accelerator& gpu)
    : locator_(covariance, group.data.sites),
      sites_(covariance, locator_.mapped(group.data.sites), group.data.errors(covariance.error),
             *group.share, pools, gpu) {
  if (group.exact.weights.empty()) return;
  const Team& team = group.share->team();
  const std::vector<Index> own = group.share->own(group.data.rows());
  sums_.emplace(covariance.kernel(), select_rows(sites_.points(), own),
                team.is_alone() ? Matrix() : locator_(points), group.exact.order, team);
  sums_->set_weights(select_rows(group.exact.weights, own));
}

void GroupKriging::add_exact_part(MatrixView located, MutableMatrixView means) const {
  if (sums_) add_scaled(1, sums_->at(located), means);
}

Matrix KrigedPoints::located() const {
  return kriging ? kriging->locator()(points) : process.covariance.locate(points);
}

}  // namespace mrts
