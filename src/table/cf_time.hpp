#pragma once

#include <optional>
#include <string_view>

#include "mrts/model.hpp"

namespace mrts {

/// A time axis as the CF conventions describe it.
struct CfTime {
  /// From `units` such as "hours since 1-1-1 00:00:0.0", and a calendar attribute that may be
  /// empty. Nothing if they are no such units, or name no calendar with dates.
  static std::optional<CfTime> parse(std::string_view units, std::string_view calendar_name);

  /// Since 1970-01-01 in the calendar. Months and years are those of the calendar too.
  [[nodiscard]] double days(double value) const;

  Calendar calendar = Calendar::gregorian;
  double origin = 0;
  double seconds = 0;  ///< In one unit, unless that is
  int months = 0;      ///< so many months.
};

}  // namespace mrts
