#include "ranks/source.hpp"

#include "core/views.hpp"

namespace mrts {
namespace {

class TeamSource final : public SumSource {
 public:
  TeamSource(std::unique_ptr<SumSource> own, const Team& team)
      : own_(std::move(own)), team_(team), observations_(team.sum(own_->observations())) {}

  [[nodiscard]] Index observations() const override { return observations_; }

  [[nodiscard]] Sums sums(const Covariance& covariance, double variance) const override {
    Sums total = own_->sums(covariance, variance);
    add_up(total, team_);
    return total;
  }

  [[nodiscard]] CovarianceDerivatives derivatives(
      const Covariance& covariance, double variance, const CovarianceParameters& parameters,
      const std::vector<Sensitivity>& sensitivities) const override {
    CovarianceDerivatives total =
        own_->derivatives(covariance, variance, parameters, sensitivities);
    team_.add_up({total.gradient, total.information, total.with_scale});
    return total;
  }

 private:
  std::unique_ptr<SumSource> own_;
  const Team& team_;
  Index observations_;
};

}  // namespace

void add_up(Sums& sums, const Team& team) {
  Matrix rows(length(sums.groups), 1);
  std::vector<MutableMatrixView> parts = {rows};
  for (Index g = 0; g < rows.rows(); ++g) {
    GroupSums& group = sums.groups[g];
    rows(g, 0) = static_cast<double>(group.rows);
    parts.insert(parts.end(), {group.gram, group.cross, group.squares,
                               MutableMatrixView::column_major(&group.log_determinant, 1, 1)});
  }
  team.add_up(parts);
  for (Index g = 0; g < rows.rows(); ++g) sums.groups[g].rows = static_cast<Index>(rows(g, 0));
}

std::unique_ptr<SumSource> team_source(std::unique_ptr<SumSource> own, const Team& team) {
  return std::make_unique<TeamSource>(std::move(own), team);
}

}  // namespace mrts
