#pragma once

#include "covariance/source.hpp"
#include "covariance/vecchia.hpp"
#include "data/observations.hpp"

namespace mrts {

/// Rows in the memory of this process, and of the other ranks of their team. All but the accessors
/// is collective.
class HostRows final : public Rows {
 public:
  /// `job` must outlive this object.
  HostRows(Observations data, const Job& job)
      : data_(std::move(data)), job_(job), places_(data_.groups.size()) {}

  [[nodiscard]] Index count() const override { return data_.total_rows(); }
  [[nodiscard]] double extent(const Covariance& metric) const override;
  [[nodiscard]] Moments moments() const override;
  void order_by(const Covariance& metric) override;
  Repeats find_repeats() override;
  void merge_repeats() override;
  [[nodiscard]] std::unique_ptr<SumSource> source(const Basis& basis,
                                                  const Sample& sample) const override;

  [[nodiscard]] const Observations& data() const { return data_; }
  /// The order of a group. There is one once order_by has been called, or sums with Matérn terms.
  [[nodiscard]] const VecchiaOrder& order(Index group) const { return *orders_[group]; }
  /// The sums of all the rows under D = N/v, streamed in blocks. Notes the device in `summary`.
  Sums sums(const Basis& basis, const Covariance& covariance, FitSummary* summary = nullptr);

 private:
  [[nodiscard]] std::vector<Index> groups_for(const Sample& sample) const;

  Observations data_;
  const Job& job_;
  Covariance metric_;
  std::vector<std::unique_ptr<VecchiaOrder>> orders_;
  std::vector<std::vector<Index>> places_;  // As VecchiaOrder::find_places, for each group.
};

}  // namespace mrts
