#include "mrts/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/numbers.hpp"
#include "core/views.hpp"
#include "table/calendar.hpp"
#include "table/day_count.hpp"

namespace mrts {
namespace {

using Labels = std::vector<std::string>;

// A number, which may follow a word of time, as in day_12.
std::optional<double> read_count(std::string label) {
  for (char& c : label)
    c = c == ',' ? '.' : static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  std::size_t first = 0;
  for (const std::string_view word : {"time", "hour", "day", "week", "month", "year"}) {
    if (label.rfind(word, 0) == 0)
      first = std::min(label.find_first_not_of(" _.", word.size()), label.size());
  }
  if (label[first] == '+') ++first;
  const std::optional<double> value = parse_plain(std::string_view(label).substr(first));
  if (!value || std::abs(*value) > kLargestInput) return {};
  return value;
}

// Of the labels that can be read in one way.
struct Attempt {
  template <class Read>
  Attempt(const Labels& labels, const Read& read) {
    for (const std::string& label : labels) {
      if (const std::optional<double> time = read(label)) {
        times.push_back(*time);
      } else if (failure == nullptr) {
        failure = &label;
      }
    }
  }
  Attempt(const Labels& labels, Reading reading, Calendar calendar)
      : Attempt(labels,
                [&](const std::string& label) { return read_date(label, reading, calendar); }) {}

  [[nodiscard]] bool is_whole() const { return failure == nullptr; }
  [[nodiscard]] bool increases() const {
    return is_whole() && std::is_sorted(times.begin(), times.end());
  }

  std::vector<double> times;
  const std::string* failure = nullptr;
};

std::string swappable(const Labels& labels, const Attempt& one, const Attempt& other) {
  const auto differs = std::mismatch(one.times.begin(), one.times.end(), other.times.begin()).first;
  return fmt::format(
      "the day and the month could be swapped in dates such as \"{}\"; say which comes first with "
      "--date-order day-first or month-first (date_order in Python)",
      labels[differs - one.times.begin()]);
}

// Why a label is no date, if that is only for its last word.
std::string unknown_zone(const std::string& label, Calendar calendar) {
  const std::string_view rest = std::string_view(label).substr(0, label.rfind(' '));
  if (rest.find(':') == std::string::npos || !(read_date(rest, Reading::day_first, calendar) ||
                                               read_date(rest, Reading::month_first, calendar)))
    return {};
  return fmt::format("\"{}\" ends in no known time zone; write its offset, as in +05:30", label);
}

Times read_dates(const Labels& labels, DateOrder order, Calendar calendar) {
  const bool is_month_first = order == DateOrder::month_first;
  const Attempt one(labels, is_month_first ? Reading::month_first : Reading::day_first, calendar);
  const Attempt other(
      labels, order == DateOrder::day_first ? Reading::day_first : Reading::month_first, calendar);
  if (one.is_whole() && other.is_whole() && one.times != other.times)
    return {{}, false, swappable(labels, one, other)};
  const Attempt& better = other.times.size() > one.times.size() ? other : one;
  if (better.is_whole()) return {better.times, true, {}};
  if (2 * better.times.size() <= labels.size())
    return {{}, false, unknown_zone(*better.failure, calendar)};
  return {
      {}, false, fmt::format("\"{}\" is not a date, as most of the labels are", *better.failure)};
}

// The order in which a model's own labels must have been read, if they show one.
DateOrder order_of(const Model& model) {
  const auto gives_its_times = [&](Reading reading) {
    return Attempt(model.names().replicates, reading, model.names().calendar).times ==
           model.summary().times;
  };
  const bool day_first = gives_its_times(Reading::day_first);
  if (day_first == gives_its_times(Reading::month_first)) return DateOrder::automatic;
  return day_first ? DateOrder::day_first : DateOrder::month_first;
}

// Empty unless all are dates.
std::vector<double> spelled_dates(const std::vector<double>& numbers, Calendar calendar) {
  constexpr double kLeast = 1e5;
  constexpr double kMost = 1e14;
  std::map<double, double> known;
  std::vector<double> dates;
  for (const double number : numbers) {
    if (!(number > kLeast && number < kMost) || number != std::floor(number)) return {};
    const auto [entry, is_new] = known.try_emplace(number);
    if (is_new) {
      entry->second =
          read_date(fmt::format("{:.0f}", number), Reading::day_first, calendar).value_or(kNaN);
    }
    if (std::isnan(entry->second)) return {};
    dates.push_back(entry->second);
  }
  return dates;
}

}  // namespace

Times read_times(const std::vector<std::string>& labels, DateOrder order) {
  return read_times(labels, order, Calendar::gregorian);
}

Times read_times(const std::vector<std::string>& labels, DateOrder order, Calendar calendar) {
  const Visit visit;
  if (labels.empty()) return {};
  // Jan-24 may be a day or a month. Without a year, nothing else says that labels do not wrap
  // round.
  const Attempt yearless(labels, Reading::yearless, calendar);
  if (yearless.increases()) return {yearless.times, false, {}};
  Times dates = read_dates(labels, order, calendar);
  if (dates.are_dates &&
      !(yearless.is_whole() && !std::is_sorted(dates.values.begin(), dates.values.end())))
    return dates;
  if (const Attempt counts(labels, read_count); counts.is_whole()) return {counts.times, false, {}};
  if (yearless.is_whole()) return {{}, false, "the dates have no year, and are not in order"};
  return dates;
}

std::vector<double> read_times(const Model& model, const std::vector<std::string>& labels,
                               DateOrder order) {
  const Visit visit;
  const std::vector<double>& own = model.summary().times;
  const Labels& names = model.names().replicates;
  require(!own.empty(), "the model was fitted without times, so it cannot predict at one");
  std::map<std::string_view, double> known;
  for (Index t = 0; t < length(names); ++t) known.try_emplace(names[t], own[t]);
  Labels others;
  std::copy_if(labels.begin(), labels.end(), std::back_inserter(others),
               [&](const std::string& label) { return known.count(label) == 0; });

  if (model.names().has_dates && !others.empty()) {
    const Times dates = read_dates(others, order == DateOrder::automatic ? order_of(model) : order,
                                   model.names().calendar);
    require(dates.doubt.empty(), "{}", dates.doubt);
    for (Index i = 0; i < length(dates.values); ++i) known.try_emplace(others[i], dates.values[i]);
  }
  std::vector<double> times;
  times.reserve(labels.size());
  for (const std::string& label : labels) {
    const auto found = known.find(label);
    std::optional<double> time = found != known.end() ? std::optional(found->second) : std::nullopt;
    if (!time && !model.names().has_dates) time = read_count(label);
    if (!time && !model.names().has_dates) time = read_date(label, Reading::yearless);
    if (!time) {
      throw InvalidInput(fmt::format("\"{}\" is not {}, as the model's times are", label,
                                     model.names().has_dates ? "a date" : "a number"));
    }
    times.push_back(*time);
  }
  return times;
}

Times numbers_as_times(const std::vector<double>& numbers) {
  const Visit visit;
  std::vector<double> dates = spelled_dates(numbers, Calendar::gregorian);
  return dates.empty() ? Times{numbers, false, {}} : Times{std::move(dates), true, {}};
}

std::vector<double> numbers_as_times(const Model& model, const std::vector<double>& numbers) {
  const Visit visit;
  if (!model.names().has_dates) return numbers;
  const Calendar calendar = model.names().calendar;
  std::vector<double> dates = spelled_dates(numbers, calendar);
  if (!dates.empty()) return dates;
  // As days since 1970 these would be around 1975, which only a model of that time can mean.
  const auto is_like_year = [](double time) { return time >= 1800 && time <= 2200; };
  const auto is_near = [](double time) { return std::abs(time - 2000) < 3650; };
  const std::vector<double>& own = model.summary().times;
  require(numbers.empty() || !std::all_of(numbers.begin(), numbers.end(), is_like_year) ||
              std::any_of(own.begin(), own.end(), is_near),
          "the model's times are dates, and {} seems to be a year; give a date",
          numbers.empty() ? 0 : numbers.front());
  for (const double number : numbers) {
    require(!std::isfinite(number) || date_at(number, calendar).has_value(),
            "the model's times are dates, and {} is not one like 20240131 among others of its "
            "kind, nor a count of days since 1970",
            number);
  }
  return numbers;
}

std::string date_label(double days, Calendar calendar) {
  const Visit visit;
  constexpr Index kTicksPerDay = 86'400'000;
  if (!date_at(days, calendar)) return fmt::format("{}", days);
  const Index since_midnight = std::llround((days - std::floor(days)) * kTicksPerDay);
  const std::optional<Date> date =
      date_at(std::floor(days) + (since_midnight == kTicksPerDay ? 1 : 0), calendar);
  if (!date) return fmt::format("{}", days);
  std::string label = fmt::format("{:04}-{:02}-{:02}", date->year, date->month, date->day);
  const Index ticks = since_midnight % kTicksPerDay;
  const Index seconds = ticks / 1000;
  if (ticks > 0)
    label += fmt::format("T{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
  if (ticks % 1000 > 0) label += fmt::format(".{:03}", ticks % 1000);
  return label;
}

}  // namespace mrts
