#include "table/cf_time.hpp"

#include <cmath>
#include <regex>

#include "core/constants.hpp"
#include "core/lists.hpp"
#include "table/day_count.hpp"
#include "table/text.hpp"

namespace mrts {
namespace {

// CF's default, which is Julian up to October 1582.
bool is_mixed(const std::string& name) {
  return name.empty() || is_listed(name, " standard gregorian ");
}

std::optional<Calendar> calendar_named(const std::string& name) {
  for (const auto& [calendar, names] : {std::pair(Calendar::gregorian, " proleptic_gregorian utc "),
                                        {Calendar::julian, " julian "},
                                        {Calendar::no_leap, " noleap no_leap 365_day 365 "},
                                        {Calendar::all_leap, " all_leap 366_day 366 "},
                                        {Calendar::day_360, " 360_day 360 "}}) {
    if (is_mixed(name) || is_listed(name, names)) return calendar;
  }
  return {};
}

void read_unit(const std::string& word, CfTime& time) {
  for (const auto& [seconds, words] : {std::pair(7 * kSecondsPerDay, " week weeks "),
                                       {kSecondsPerDay, " d day days "},
                                       {3600, " h hr hrs hour hours "},
                                       {60, " min mins minute minutes "},
                                       {1, " s sec secs second seconds "},
                                       {1e-3, " ms msec millisecond milliseconds "},
                                       {1e-6, " us usec microsecond microseconds "},
                                       {1e-9, " ns nanosecond nanoseconds "}}) {
    if (is_listed(word, words)) time.seconds = seconds;
  }
  if (is_listed(word, " month months ")) time.months = 1;
  if (is_listed(word, " yr year years ")) time.months = 12;
}

std::optional<double> mixed_days_of(const Date& date) {
  constexpr double kFirstGregorianDay = -141'427;  // 15 October 1582.
  constexpr double kJulianLag = 13;                // In 1970.
  const std::optional<double> gregorian = days_of(date, Calendar::gregorian);
  if (gregorian >= kFirstGregorianDay) return gregorian;
  const std::optional<double> julian = days_of(date, Calendar::julian);
  return julian ? std::optional(*julian + kJulianLag) : std::nullopt;
}

}  // namespace

std::optional<CfTime> CfTime::parse(std::string_view units, std::string_view calendar_name) {
  constexpr std::size_t kLongest = 100;
  static const std::regex form(R"((\w+) +since +(\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?)"
                               R"((?:[ t_]+(\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d{0,9})\d*)?)?)?)?)"
                               R"( *(?:z|utc|gmt)? *(?:([+-]?)(\d\d?)(?::?(\d\d))?)?)");
  const std::string text = lower_case(trim(units));
  const std::string name = lower_case(trim(calendar_name));
  const std::optional<Calendar> calendar = calendar_named(name);
  std::smatch parts;
  if (!calendar || text.size() > kLongest || !std::regex_match(text, parts, form)) return {};
  const auto number = [&](int part, int otherwise = 0) {
    return parts.length(part) > 0 ? std::stoi(parts[part]) : otherwise;
  };
  CfTime time{*calendar};
  read_unit(parts[1], time);
  const Date date{number(2), number(3, 1), number(4, 1)};
  const std::optional<double> day = is_mixed(name) ? mixed_days_of(date) : days_of(date, *calendar);
  if (!day || time.seconds + time.months == 0) return {};
  const int zone = (parts[9] == "-" ? -1 : 1) * (60 * number(10) + number(11));
  const double seconds = 60 * (60 * number(5) + number(6) - zone) + number(7) +
                         number(8) / std::pow(10, parts.length(8));
  time.origin = *day + seconds / kSecondsPerDay;
  return time;
}

double CfTime::days(double value) const {
  if (months == 0) return origin + value * seconds / kSecondsPerDay;
  constexpr double kMostMonths = 1e6;
  const double count = value * months;
  if (!(std::abs(count) < kMostMonths)) return kNaN;
  const auto whole = static_cast<int>(std::floor(count));
  const double start = months_later(origin, whole, calendar).value_or(kNaN);
  return start +
         (count - whole) * (months_later(origin, whole + 1, calendar).value_or(kNaN) - start);
}

}  // namespace mrts
