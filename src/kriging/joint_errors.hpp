#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "kriging/predictor.hpp"

namespace mrts {

/// How the errors of predicting one group's field at some points depend on each other. Each error
/// is taken over its own sd.
class JointErrors {
 public:
  /// Up to so many points, correlations() is quick.
  static constexpr Index kFewPoints = 128;

  /// β multiplies the `columns`. `kriging` is the group's. `process` and `job` must outlive this
  /// object.
  JointErrors(const Process& process, SharedGroup group, SharedKriging kriging, Matrix points,
              Matrix columns, const Job& job);
  JointErrors(const JointErrors&) = delete;
  JointErrors& operator=(const JointErrors&) = delete;
  ~JointErrors();

  /// So that plain distance is the right one.
  [[nodiscard]] const Matrix& located() const { return located_; }
  /// Between a few `rows` of the points, from one factorisation of the sites around them.
  [[nodiscard]] Matrix correlations(const std::vector<Index>& rows) const;
  /// Whether, for so many points, those are as good as variance() and quicker.
  [[nodiscard]] bool factorises(Index points) const;
  /// Of Σ weightᵢ errorᵢ, over any number of rows.
  [[nodiscard]] double variance(const std::vector<Index>& rows, Matrix weights);

 private:
  class SiteSystem;
  struct Factorised;
  struct Parts {
    double total = 0;
    Matrix along;  // The contrast of the columns of the error factor. Its square is in the total.
  };

  // Those of a prediction at each point.
  [[nodiscard]] const Matrix& variances();
  [[nodiscard]] Parts variance_nearby(const std::vector<Index>& rows, MatrixView weights) const;
  [[nodiscard]] Factorised factorise(const std::vector<Index>& chosen) const;
  [[nodiscard]] Factorised factorise_around(MatrixView located) const;
  void add_effects(double sign, MatrixView where, MatrixView columns, MatrixView contrast,
                   Matrix& along) const;
  [[nodiscard]] double dense_variance(const std::vector<Index>& rows, MatrixView weights) const;
  [[nodiscard]] Parts variance_given(const std::vector<Index>& chosen,
                                     const std::vector<Index>& rows, MatrixView weights) const;
  [[nodiscard]] double missed_by_factor(MatrixView along, double tolerance);

  const Process& process_;
  const Job& job_;
  SharedGroup group_;
  SharedKriging kriging_;
  Matrix points_;
  Matrix columns_;
  Matrix located_;
  EffectFields errors_of_effects_;
  std::unique_ptr<const Factorised> dense_;  // All the sites, if the covariance is dense for them.
  // These are made when they are first needed.
  Matrix variances_;
  std::unique_ptr<SiteSystem> all_sites_;
  Matrix errors_at_sites_;
};

}  // namespace mrts
