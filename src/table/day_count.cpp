#include "table/day_count.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace mrts {
namespace {

constexpr int kLastYear = 9999;

// From the start of the year 0.
int days_before(int year, Calendar calendar) {
  const auto multiples = [&](int of) { return (year + of - 1) / of; };
  switch (calendar) {
    case Calendar::julian: return 365 * year + multiples(4);
    case Calendar::no_leap: return 365 * year;
    case Calendar::all_leap: return 366 * year;
    case Calendar::day_360: return 360 * year;
    default: return 365 * year + multiples(4) - multiples(100) + multiples(400);
  }
}

int month_length(int year, int month, Calendar calendar) {
  constexpr std::array kLengths = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  if (calendar == Calendar::day_360) return 30;
  const int leap = days_before(year + 1, calendar) - days_before(year, calendar) - 365;
  return kLengths[month - 1] + (month == 2 ? leap : 0);
}

}  // namespace

std::optional<double> days_of(const Date& date, Calendar calendar) {
  const auto [year, month, day] = date;
  if (year < 0 || year > kLastYear || month < 1 || month > 12 || day < 1 ||
      day > month_length(year, month, calendar))
    return {};
  int days = days_before(year, calendar) - days_before(1970, calendar) + day - 1;
  for (int earlier = 1; earlier < month; ++earlier) days += month_length(year, earlier, calendar);
  return days;
}

std::optional<Date> date_at(double days, Calendar calendar) {
  const double since_zero = std::floor(days) + days_before(1970, calendar);
  if (!(since_zero >= 0 && since_zero < days_before(kLastYear + 1, calendar))) return {};
  auto left = static_cast<int>(since_zero);
  Date date{left / 366};
  while (days_before(date.year + 1, calendar) <= left) ++date.year;
  left -= days_before(date.year, calendar);
  while (left >= month_length(date.year, date.month, calendar))
    left -= month_length(date.year, date.month++, calendar);
  date.day += left;
  return date;
}

std::optional<double> months_later(double days, int months, Calendar calendar) {
  const std::optional<Date> start = date_at(days, calendar);
  if (!start || std::abs(months) > 12 * kLastYear) return {};
  const int count = 12 * start->year + start->month - 1 + months;
  if (count < 0) return {};
  Date end{count / 12, count % 12 + 1};
  end.day = std::min(start->day, month_length(end.year, end.month, calendar));
  const std::optional<double> midnight = days_of(end, calendar);
  return midnight ? std::optional(*midnight + (days - std::floor(days))) : std::nullopt;
}

}  // namespace mrts
