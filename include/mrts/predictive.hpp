#pragma once

#include <memory>

#include "mrts/score.hpp"

namespace mrts {

/// The distributions of the field and of a new observation at some points, on the data's scale.
/// Without a transform they are normal. Each result is shaped like a Prediction.
///
///     const mrts::Predictive rain = model.predictive(grid);
///     const mrts::Matrix chance_of_any = rain.exceedance(0);
///
/// Immutable, cheap to copy and safe to share between threads.
class MRTS_API Predictive {
 public:
  /// What Model::predict returns.
  [[nodiscard]] Prediction moments(const Context& context = {}) const;
  /// The value that a new observation stays below with this probability.
  /// @throws InvalidInput unless that is strictly between 0 and 1.
  [[nodiscard]] Matrix quantile(double probability) const;
  /// The chance that the field is above `level`.
  [[nodiscard]] Matrix exceedance(double level) const;
  /// As mrts::score. Where `censored` is not zero the value is a limit, and all that is below it
  /// counts as equal to it, in the prediction too.
  [[nodiscard]] Scores score(MatrixView observed, MatrixView censored = {},
                             const Context& context = {}) const;

  /// The same where some values are limits that the truth is `above`.
  [[nodiscard]] Scores score_between(MatrixView observed, MatrixView censored, MatrixView above,
                                     const Context& context = {}) const;

  /// What a user of these predictions should be told, such as that some reached the ceiling.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  /// Not part of the public interface.
  struct Impl;
  explicit Predictive(std::shared_ptr<const Impl> impl) : impl_(std::move(impl)) {}
  [[nodiscard]] const Impl& impl() const { return *impl_; }

 private:
  std::shared_ptr<const Impl> impl_;
};

}  // namespace mrts
