#pragma once

#include "formulas/kernel.hpp"
#include "records/record.hpp"

namespace mrts {

/// Beyond these a Matérn term can hardly be told from a nugget, or from a Gaussian term.
constexpr double kLeastSmoothness = 0.01;
constexpr double kGreatestSmoothness = 100;

/// How a correlation falls with x = distance / range.
enum class Shape {
  matern,     ///< Of √(2 smoothness) x.
  spherical,  ///< 1 − 3x/2 + x³/2, up to x = 1.
  gaussian,   ///< exp(−x²).
};

/// The factor on distance / range in the formula of a shape.
double rate_factor(Shape shape, double smoothness);

/// One stationary part of ξ: variance × a correlation in space × exp(−lag / duration).
struct CovarianceTerm {
  double smoothness = 0.5;  ///< Of a Matérn term. In time it is ½, 3/2 or 5/2.
  double variance = 0;
  double range = 0;     ///< In the units of the sites. In time, zero makes it each place's own.
  double duration = 0;  ///< In the units of the times; zero if the points have none.
  Shape shape = Shape::matern;
  Matrix anisotropy = {};  ///< Its own, in place of Covariance::anisotropy; or empty. Not in time.

  /// What the kernels evaluate, between points whose coordinates have these units and have been
  /// stretched by the `shared` anisotropy.
  [[nodiscard]] TermForm form(double unit, double time_unit, const Matrix& shared) const;

  [[nodiscard]] Record to_record() const;
  /// `axes` is zero where there can be no anisotropy.
  static CovarianceTerm from_record(const Record& record, bool is_in_time, Index axes);
};

/// The distance between located points beyond which at most about exp(−foldings) of a term is left.
double reach_of(const TermForm& form, double foldings);

}  // namespace mrts
