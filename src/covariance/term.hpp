#pragma once

#include "formulas/matern.hpp"
#include "records/record.hpp"

namespace mrts {

/// One stationary part of ξ: variance × a Matérn correlation in space × exp(−lag / duration).
struct CovarianceTerm {
  double smoothness = 0.5;  ///< ½, 3/2 or 5/2.
  double variance = 0;
  double range = 0;     ///< In the units of the sites. In time, zero makes it each place's own.
  double duration = 0;  ///< In the units of the times; zero if the points have none.

  /// What the kernels evaluate, between points whose coordinates have these units.
  [[nodiscard]] MaternForm form(double unit, double time_unit) const;

  [[nodiscard]] Record to_record() const;
  static CovarianceTerm from_record(const Record& record, bool is_in_time);
};

}  // namespace mrts
