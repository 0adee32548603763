#pragma once

/// Between dates and days since 1970-01-01, in each calendar.

#include <optional>

#include "mrts/model.hpp"

namespace mrts {

constexpr double kSecondsPerDay = 86'400;

struct Date {
  int year = 1970;
  int month = 1;
  int day = 1;
};

/// Nothing if the calendar has no such date. Years are from 0 to 9999.
std::optional<double> days_of(const Date& date, Calendar calendar);
/// Of the day that a time is in. Nothing beyond those years.
std::optional<Date> date_at(double days, Calendar calendar);
/// The same day and time of a later month, or its last day if it is too short.
std::optional<double> months_later(double days, int months, Calendar calendar);

}  // namespace mrts
