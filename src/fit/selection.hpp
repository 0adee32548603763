#pragma once

#include <functional>
#include <optional>

#include "fit/candidates.hpp"
#include "fit/interaction.hpp"

namespace mrts {

/// The blocks that are in a regression so far, beside the covariates. Each has a variance, and so
/// has the linear part of each smooth covariate. All that changes it is collective.
class Selection {
 public:
  using Test = std::function<bool(const Block&)>;

  /// The arguments must outlive this object. `variance` is about that of the values.
  Selection(const SampledRegression& regression, const Candidates& candidates, double variance,
            bool knows_variance);

  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  /// At the regression's rows.
  [[nodiscard]] const Inputs& inputs() const { return inputs_; }
  /// Its sets are the smooth covariates, and then the blocks.
  [[nodiscard]] const Ridge& ridge() const { return ridge_.value(); }
  [[nodiscard]] Index set_of(Index block) const {
    return length(candidates_.bare().smooth) + block;
  }
  [[nodiscard]] Index width() const { return length(regressors_.sets) - inputs_.covariates; }
  [[nodiscard]] const Regressors& regressors() const { return regressors_; }
  /// About so many independent ones.
  [[nodiscard]] double values() const { return sums_.freedom; }
  /// The ratio at which a new block starts.
  [[nodiscard]] double first_ratio() const { return first_ratio_; }

  /// Fits all the variances again.
  void add(const std::vector<Block>& more);
  /// Leaves out each block that gains less than `price`, unless it `stays`.
  void prune(double price, const Test& stays = {});
  /// Leaves out the blocks that pass a `test`, unless together they gain more than `price`, and
  /// Akaike's for each but the first. Returns whether any stay.
  bool judge(const Test& test, double price);

 private:
  // The regression with only some of the blocks, at its best, and their columns.
  [[nodiscard]] std::pair<Ridge, std::vector<Index>> with_only(const std::vector<Index>& kept,
                                                               std::vector<Index>& sets) const;
  void keep(const std::vector<Index>& kept);

  const SampledRegression& regression_;
  const Candidates& candidates_;
  double first_ratio_;
  Inputs inputs_;
  std::vector<Block> blocks_;
  Regressors regressors_;
  RidgeSums sums_;
  std::optional<Ridge> ridge_;
};

}  // namespace mrts
