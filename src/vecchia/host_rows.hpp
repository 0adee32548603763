#pragma once

#include "basis/basis_impl.hpp"
#include "data/observations.hpp"
#include "vecchia/order.hpp"
#include "vecchia/rows.hpp"

namespace mrts {

/// Rows in the memory of this process, and of the other ranks of their team. All but the accessors
/// is collective.
class HostRows final : public Rows {
 public:
  /// `job` must outlive this object.
  HostRows(Observations data, const Job& job);

  [[nodiscard]] Index count() const override { return data_.total_rows(); }
  [[nodiscard]] double extent(const Covariance& metric) const override;
  [[nodiscard]] Moments moments() const override;
  void order_by(const Covariance& metric) override;
  Repeats find_repeats() override;
  void merge_repeats() override;
  /// The rows and their order must not change while it is in use.
  [[nodiscard]] std::unique_ptr<SumSource> source(const Basis& basis,
                                                  const Sample& sample) const override;

  [[nodiscard]] const Observations& data() const { return data_; }
  [[nodiscard]] const Covariance& metric() const { return metric_; }
  [[nodiscard]] bool is_ordered() const { return !orders_.empty(); }
  /// The order of a group. There is one once order_by has been called, or sums with Matérn terms.
  [[nodiscard]] const VecchiaOrder& order(Index group) const { return *orders_[group]; }
  /// The sums of all the rows under D = N/v, streamed in blocks. Notes the device in `summary`.
  Sums sums(const Basis& basis, const Covariance& covariance, FitSummary* summary = nullptr);

  [[nodiscard]] PreparedFunctions functions(const Basis& basis) const {
    return prepare_functions(basis, data_.sites(), job_);
  }
  /// Up to `most` of the groups that have rows, evenly spaced.
  [[nodiscard]] std::vector<Index> observed_groups(Index most) const;
  /// The rank's part of about `count` positions of a group, as VecchiaOrder::sample, without
  /// repeats.
  [[nodiscard]] std::vector<Index> sample(Index group, Index count, double coarse_share = 0) const {
    return orders_[group]->sample(count, coarse_share, places_[group]);
  }

  /// Lets `change` alter the values and the variances of each group.
  void change_values(const std::function<void(Index number, Group& group)>& change);
  /// Gives each group the `columns` that β multiplies, in place of its covariates.
  void change_columns(const std::function<Matrix(Index number, const Group& group)>& columns);
  /// Of β, in the units of the values. All sums of these rows have it.
  [[nodiscard]] const CoefficientPrior& prior() const { return prior_; }
  void set_prior(CoefficientPrior prior) { prior_ = std::move(prior); }
  /// It changes whenever terms that were taken earlier need more than to be reloaded.
  [[nodiscard]] Index edition() const { return edition_; }

  /// Those that source() would take, and the number of the group of each.
  [[nodiscard]] std::pair<SharedTerms, std::vector<Index>> sampled_terms(
      const Basis& basis, const Sample& sample) const;
  /// Every term of the likelihood, for a source that outlasts the job.
  [[nodiscard]] SharedTerms all_terms(const Basis& basis, Index neighbours) const;

 private:
  // Some groups, and positions in each.
  struct Chosen {
    std::vector<Index> groups;
    std::vector<std::vector<Index>> positions;
  };

  [[nodiscard]] Chosen choose(const Sample& sample, std::vector<Index> groups) const;
  [[nodiscard]] SharedTerms terms(const Basis& basis, const Chosen& chosen, Index neighbours) const;
  // Null unless the back end makes the terms itself.
  [[nodiscard]] std::unique_ptr<SumSource> source_on(Backend& backend, const Basis& basis,
                                                     const Chosen& chosen, Index neighbours) const;
  void order_group(Index g);
  void promise_rows();
  [[nodiscard]] std::vector<Index> groups_for(const Sample& sample) const;

  Observations data_;
  CoefficientPrior prior_;
  const Job& job_;
  Resident gpu_;  // Of the orders.
  Index edition_ = 0;
  Index changes_ = 0;  // Of the values.
  Covariance metric_;
  std::vector<std::unique_ptr<VecchiaOrder>> orders_;
  std::vector<std::vector<Index>> places_;       // As VecchiaOrder::find_places, for each group.
  UnchangingMemory::Promise unchanging_sites_;   // With the covariates.
  UnchangingMemory::Promise unchanging_values_;  // With their variances.
};

}  // namespace mrts
