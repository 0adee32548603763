// Times written as FIRST..LAST or FIRST..LAST..STEP.

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/numbers.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "table/day_count.hpp"

namespace mrts {
namespace {

// One of the two is zero.
struct Step {
  double length = 0;
  int months = 0;
};

std::vector<std::string> parts_of(const std::string& label) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  for (std::size_t end = 0; (end = label.find("..", start)) != std::string::npos; start = end + 2)
    parts.push_back(label.substr(start, end - start));
  parts.push_back(label.substr(start));
  return parts;
}

// The median of the model's own. Between dates, what is nearly some months counts as that.
Step usual_step(const Model& model) {
  constexpr double kMonth = 30.44;
  constexpr double kUnevenness = 2.5;  // Of months, in days.
  std::vector<double> times = model.summary().times;
  std::sort(times.begin(), times.end());
  std::vector<double> gaps;
  for (Index t = 1; t < length(times); ++t) {
    if (times[t] > times[t - 1]) gaps.push_back(times[t] - times[t - 1]);
  }
  if (gaps.empty()) return {1};
  std::sort(gaps.begin(), gaps.end());
  const double gap = gaps[(gaps.size() - 1) / 2];
  if (!model.names().has_dates) return {gap};
  const double months = std::round(gap / kMonth);
  const auto is_whole_weeks = [](double each) { return std::fmod(each, 7) == 0; };
  if (months >= 1 && std::abs(gap - months * kMonth) <= kUnevenness * std::sqrt(months) &&
      !std::all_of(gaps.begin(), gaps.end(), is_whole_weeks))
    return {0, static_cast<int>(months)};
  return {std::max(std::round(gap * kSecondsPerDay), 1.0) / kSecondsPerDay};
}

Step read_step(const std::string& text, bool has_dates) {
  constexpr double kMostMonths = 1e5;
  const std::size_t end = text.find_last_of("0123456789.") + 1;
  const double count = parse_plain(std::string_view(text).substr(0, end)).value_or(0);
  std::string unit = text.substr(end);
  if (unit.size() > 1 && unit.back() == 's') unit.pop_back();
  if (count > 0 && unit.empty()) return {count};
  for (const auto& [name, days] : {std::pair("s", 1 / kSecondsPerDay),
                                   {"min", 60 / kSecondsPerDay},
                                   {"h", 1.0 / 24},
                                   {"hour", 1.0 / 24},
                                   {"d", 1},
                                   {"day", 1},
                                   {"week", 7}}) {
    if (has_dates && count > 0 && unit == name) return {count * days};
  }
  const double months = count * (unit == "month" ? 1 : unit == "year" ? 12 : 0);
  require(has_dates && months >= 1 && months < kMostMonths && months == std::floor(months),
          "\"{}\" is no step of a range of times; give a positive number{}", text,
          has_dates ? " of days, or one like 30min, 6h, 2weeks, 1month or 1year" : "");
  return {0, static_cast<int>(months)};
}

void append_range(const Model& model, double first, double last, const Step& step,
                  std::vector<std::string>& labels) {
  constexpr double kMostTimes = 1e6;
  constexpr double kRounding = 1e-6;  // Of a step.
  const Names& names = model.names();
  require(step.months > 0 || (last - first) / step.length < kMostTimes,
          "a range has over a million times; give it a longer step");
  const double most = step.months > 0 ? kMostTimes : (last - first) / step.length + kRounding;
  for (int k = 0; k <= most; ++k) {
    const double time =
        step.months > 0 ? months_later(first, k * step.months, names.calendar).value_or(kInfinity)
                        : first + k * step.length;
    if (step.months > 0 && time > last) return;
    labels.push_back(names.has_dates ? date_label(time, names.calendar)
                                     : fmt::format("{:.14g}", time));
  }
}

}  // namespace

std::vector<std::string> expand_time_ranges(const Model& model,
                                            const std::vector<std::string>& labels,
                                            DateOrder order) {
  const Visit visit;
  std::vector<std::string> all;
  for (const std::string& label : labels) {
    const std::vector<std::string> parts = parts_of(label);
    if (parts.size() == 1) {
      all.push_back(label);
      continue;
    }
    require(parts.size() <= 3,
            "\"{}\" is no range of times; write FIRST..LAST or FIRST..LAST..STEP", label);
    const std::vector<double> ends = read_times(model, {parts[0], parts[1]}, order);
    require(ends[0] <= ends[1], "the range of times \"{}\" ends before it starts", label);
    append_range(
        model, ends[0], ends[1],
        parts.size() == 3 ? read_step(parts[2], model.names().has_dates) : usual_step(model), all);
  }
  return all;
}

}  // namespace mrts
