#include "covariance/term.hpp"

#include <cmath>

namespace mrts {

MaternForm CovarianceTerm::form(double unit, double time_unit) const {
  constexpr double kOwnRate = 1e12;  // Places that differ by more than rounding share nothing.
  const double rate = range > 0 ? std::sqrt(2 * smoothness) * unit / range : kOwnRate;
  const double c0 = variance;
  const double c1 = smoothness > 1 ? c0 * rate : 0;
  const double c2 = smoothness > 2 ? c0 * rate * rate / 3 : 0;
  return {rate,
          duration > 0 ? time_unit / duration : 0,
          {c0, c1, c2},
          {rate * c0 - c1, rate * c1 - 2 * c2, rate * c2}};
}

Record CovarianceTerm::to_record() const {
  Record record;
  record.set("smoothness", smoothness).set("variance", variance).set("range", range);
  if (duration > 0) record.set("duration", duration);
  return record;
}

CovarianceTerm CovarianceTerm::from_record(const Record& record, bool is_in_time) {
  const bool is_own = is_in_time && record.number("range") == 0;
  return {record.positive("smoothness"), record.positive("variance"),
          is_own ? 0 : record.positive("range"), is_in_time ? record.positive("duration") : 0};
}

}  // namespace mrts
