#pragma once

/// One label as a date.

#include <optional>
#include <string_view>

#include "mrts/model.hpp"

namespace mrts {

/// The ways to take what a label leaves open.
enum class Reading {
  day_first,    ///< 01/02/2024 is in February, and Jan-24 in 2024.
  month_first,  ///< The first is in January.
  yearless,     ///< Only labels such as jan24, as days of 1970.
};

/// Days since 1970-01-01 in UTC, if `label` is a date that exists, with or without a time of day.
std::optional<double> read_date(std::string_view label, Reading reading,
                                Calendar calendar = Calendar::gregorian);

}  // namespace mrts
