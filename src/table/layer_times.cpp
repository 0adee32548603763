// Which layer of a raster goes with a time.

#include <algorithm>
#include <cmath>
#include <map>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "core/guest.hpp"
#include "core/views.hpp"
#include "mrts/dates.hpp"
#include "mrts/matching.hpp"
#include "table/day_count.hpp"

namespace mrts {
namespace {

class LayerFinder {
 public:
  explicit LayerFinder(const LayerTimes& layers) : are_dates_(layers.are_dates) {
    require_finite(layers.times, "the times of the layers");
    require(layers.periods.empty() || layers.periods.size() == layers.times.size(),
            "there are {} periods for {} layers", layers.periods.size(), layers.times.size());
    for (Index k = 0; k < length(layers.times); ++k) {
      require(times_.try_emplace(layers.times[k], k).second,
              "two layers of a raster have the same time");
      if (layers.periods.empty()) continue;
      const auto [from, to] = std::minmax(layers.periods[k][0], layers.periods[k][1]);
      if (from < to) periods_.try_emplace(from, to, k);
    }
  }

  [[nodiscard]] std::optional<Index> find(double time) const {
    constexpr double kHalfSecond = 0.5 / kSecondsPerDay;
    constexpr double kSinglePrecision = 1.2e-7;
    const double rounding = are_dates_ ? kHalfSecond : kSinglePrecision * std::abs(time);
    const auto later = periods_.upper_bound(time);
    const auto* period = later != periods_.begin() && time < std::prev(later)->second.first
                             ? &*std::prev(later)
                             : nullptr;
    // A day's total may be stamped with its end, which is the next day's date.
    const bool is_day = are_dates_ && time == std::floor(time);
    if (is_day && period != nullptr && period->second.first - period->first >= 1)
      return period->second.second;
    if (const auto same = times_.find(time); same != times_.end()) return same->second;
    if (const auto layer = only_between(time - rounding, time + rounding)) return layer;
    if (period != nullptr) return period->second.second;
    return is_day ? only_between(time, time + 1) : std::nullopt;
  }

 private:
  [[nodiscard]] std::optional<Index> only_between(double from, double to) const {
    const auto found = times_.lower_bound(from);
    if (found == times_.end() || std::next(found) != times_.lower_bound(to)) return {};
    return found->second;
  }

  bool are_dates_;
  std::map<double, Index> times_;
  std::map<double, std::pair<double, Index>> periods_;  // By their start, with their end.
};

// NaN if that calendar lacks the date.
double same_date(double time, Calendar from, Calendar to) {
  const Times same = read_times({date_label(time, from)}, DateOrder::automatic, to);
  return same.are_dates ? same.values.front() : kNaN;
}

}  // namespace

std::vector<Index> match_layers(const LayerTimes& layers, const std::vector<double>& times,
                                const Names& names) {
  const Visit visit;
  require(
      names.has_dates == layers.are_dates,
      "the layers of the raster have {} for times, and the data have {}; give both the same kind",
      layers.are_dates ? "dates" : "numbers", layers.are_dates ? "numbers" : "dates");
  const LayerFinder finder(layers);
  const bool converts = layers.are_dates && names.calendar != layers.calendar;
  std::map<double, Index> known;
  std::vector<Index> found(times.size(), -1);
  for (Index i = 0; i < length(times); ++i) {
    if (!std::isfinite(times[i])) continue;
    const auto [entry, is_new] = known.try_emplace(times[i], -1);
    if (is_new) {
      const double own = converts ? same_date(times[i], names.calendar, layers.calendar) : times[i];
      if (!std::isnan(own)) entry->second = finder.find(own).value_or(-1);
    }
    found[i] = entry->second;
  }
  return found;
}

}  // namespace mrts
