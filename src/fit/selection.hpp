#pragma once

#include <functional>
#include <optional>

#include "fit/candidates.hpp"
#include "fit/interaction.hpp"

namespace mrts {

/// Whether a regression has SampledRegression::sums, or its exact_sums.
enum class Counting { by_contrasts, exactly };

/// The blocks that are in a regression so far, beside the covariates. Each has a variance, and so
/// has the linear part of each smooth covariate. All that changes it is collective.
class Selection {
 public:
  using Test = std::function<bool(const Block&)>;

  /// The arguments must outlive this object. `variance` is about that of the values.
  Selection(const SampledRegression& regression, const Candidates& candidates, double variance,
            bool knows_variance, Counting counting = Counting::by_contrasts);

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

  /// Fits all the variances again. Any `ratios` are those of the new blocks, and stay as they are.
  void add(const std::vector<Block>& more, const std::vector<double>& ratios = {});
  /// From the next add() on.
  void set_counting(Counting counting) { counting_ = counting; }
  /// Leaves out each block that gains less than `price`, unless it `stays`.
  void prune(double price, const Test& stays = {});
  /// Leaves out the blocks that pass a `test`, unless together they gain more than `price`, and
  /// Akaike's for each but the first. Returns whether any stay.
  bool judge(const Test& test, double price);

 private:
  // The regression with only some of the blocks, at its best.
  struct Part {
    Ridge ridge;
    std::vector<Index> columns;
    std::vector<Index> sets;
    std::vector<Variable> ratios;
  };
  [[nodiscard]] Part with_only(const std::vector<Index>& kept) const;
  void refit();
  void keep(const std::vector<Index>& kept);

  const SampledRegression& regression_;
  const Candidates& candidates_;
  Counting counting_;
  double first_ratio_;
  Inputs inputs_;
  std::vector<Block> blocks_;
  Regressors regressors_;
  std::vector<Variable> ratios_;  // As the search for them starts.
  RidgeSums plain_;
  RidgeSums sums_;
  std::optional<Ridge> ridge_;
};

}  // namespace mrts
