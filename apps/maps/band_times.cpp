#include "band_times.hpp"

#include <algorithm>
#include <cmath>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "table/codes.hpp"

namespace mrts::cli {
namespace {

std::string spell_time(double time, bool is_date, Calendar calendar) {
  return is_date ? date_label(time, calendar) : spell(time);
}

}  // namespace

BandTimes::BandTimes(std::string file, const RasterLayout& layout)
    : file_(std::move(file)), calendar_(layout.calendar) {
  std::vector<std::string> names;
  std::vector<double> times;
  for (const Band& band : layout.bands) {
    if (band.period) {
      const auto [from, to] = std::minmax((*band.period)[0], (*band.period)[1]);
      if (from < to) periods_.push_back({{from, to}, length(names)});
    }
    names.push_back(band.name);
    if (band.date && std::isfinite(*band.date)) times.push_back(*band.date);
  }
  if (times.size() < names.size()) {
    Times named = read_times(names);
    has_dates_ = named.are_dates;
    times = std::move(named.values);
  }
  for (const double time : times) times_.emplace_back(time, length(times_));
  std::sort(times_.begin(), times_.end());
  std::sort(periods_.begin(), periods_.end());
  const auto are_at_once = [](const auto& a, const auto& b) { return a.first == b.first; };
  require(
      !times_.empty() &&
          std::adjacent_find(times_.begin(), times_.end(), are_at_once) == times_.end(),
      "{0} has {1} bands, and a covariate has one, or one for each time; choose it, as in {0}:1",
      file_, names.size());
}

std::optional<Index> BandTimes::only_between(double from, double to) const {
  const auto first_from = [&](double time) {
    return std::lower_bound(times_.begin(), times_.end(), std::pair(time, Index{0}));
  };
  const auto found = first_from(from);
  return first_from(to) - found == 1 ? std::optional(found->second) : std::nullopt;
}

std::optional<Index> BandTimes::find(double time, const Names& names) const {
  constexpr double kHalfSecond = 0.5 / 86'400;
  constexpr double kSinglePrecision = 1.2e-7;
  require(names.has_dates == has_dates_,
          "the bands of {} have {} for times, and the data have {}; give both the same kind", file_,
          has_dates_ ? "dates" : "numbers", has_dates_ ? "numbers" : "dates");
  if (has_dates_ && names.calendar != calendar_) {
    const Times same =
        read_times({date_label(time, names.calendar)}, DateOrder::automatic, calendar_);
    if (!same.are_dates) return {};
    time = same.values.front();
  }
  const double rounding = has_dates_ ? kHalfSecond : kSinglePrecision * std::abs(time);
  if (const auto band = only_between(time, std::nextafter(time, kInfinity))) return band;
  if (const auto band = only_between(time - rounding, time + rounding)) return band;
  const auto later = std::partition_point(periods_.begin(), periods_.end(),
                                          [&](const auto& one) { return one.first[0] <= time; });
  if (later != periods_.begin() && time < std::prev(later)->first[1])
    return std::prev(later)->second;
  return has_dates_ && time == std::floor(time) ? only_between(time, time + 1) : std::nullopt;
}

void BandTimes::refuse(double time, const Names& names) const {
  throw InvalidInput(
      fmt::format("{} has no band for {}; its {} bands are from {} to {}. Leave that time out, or "
                  "give a raster "
                  "that has it",
                  file_, spell_time(time, names.has_dates, names.calendar), times_.size(),
                  spell_time(times_.front().first, has_dates_, calendar_),
                  spell_time(times_.back().first, has_dates_, calendar_)));
}

}  // namespace mrts::cli
