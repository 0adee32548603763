#include "band_times.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "core/checks.hpp"
#include "core/constants.hpp"
#include "mrts/dates.hpp"
#include "table/codes.hpp"

namespace mrts::cli {
namespace {

std::string spell_time(double time, bool is_date, Calendar calendar) {
  return is_date ? date_label(time, calendar) : spell(time);
}

}  // namespace

BandTimes::BandTimes(std::string file, const RasterLayout& layout)
    : file_(std::move(file)), layers_{{}, true, layout.calendar} {
  std::vector<std::string> names;
  std::vector<double>& times = layers_.times;
  for (const Band& band : layout.bands) {
    names.push_back(band.name);
    layers_.periods.push_back(band.period.value_or(std::array{kNaN, kNaN}));
    if (band.date && std::isfinite(*band.date)) times.push_back(*band.date);
  }
  if (times.size() < names.size()) {
    Times named = read_times(names);
    layers_.are_dates = named.are_dates;
    times = std::move(named.values);
  }
  require(
      std::set<double>(times.begin(), times.end()).size() == names.size(),
      "{0} has {1} bands, and a covariate has one, or one for each time; choose it, as in {0}:1",
      file_, names.size());
}

std::vector<Index> BandTimes::find(const std::vector<double>& times, const Names& names,
                                   bool needs_all) const {
  std::vector<Index> bands;
  try {
    bands = match_layers(layers_, times, names);
  } catch (const InvalidInput& error) {
    throw InvalidInput(file_ + ": " + error.what());
  }
  const auto lacking = std::find(bands.begin(), bands.end(), -1);
  if (!needs_all || lacking == bands.end()) return bands;
  const auto [first, last] = std::minmax_element(layers_.times.begin(), layers_.times.end());
  throw InvalidInput(fmt::format(
      "{} has no band for {}; its {} bands are from {} to {}. Leave that time out, or give a "
      "raster that has it",
      file_, spell_time(times[lacking - bands.begin()], names.has_dates, names.calendar),
      layers_.times.size(), spell_time(*first, layers_.are_dates, layers_.calendar),
      spell_time(*last, layers_.are_dates, layers_.calendar)));
}

}  // namespace mrts::cli
