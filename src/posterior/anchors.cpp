#include "posterior/anchors.hpp"

#include <algorithm>
#include <cmath>

#include "core/views.hpp"

namespace mrts {

Anchors anchors_of(double time, const std::vector<double>& observed,
                   const std::function<double(double)>& correlation) {
  if (observed.empty()) return {};
  const auto anchor = [&](Index number, double share) {
    return Anchor{number, share * correlation(std::abs(time - observed[number]))};
  };
  const Index after = std::upper_bound(observed.begin(), observed.end(), time) - observed.begin();
  if (after == 0) return {Anchor(), anchor(after, 1)};
  if (after == length(observed)) return {anchor(after - 1, 1), Anchor()};
  const double along = (time - observed[after - 1]) / (observed[after] - observed[after - 1]);
  return {anchor(after - 1, 1 - along), anchor(after, along)};
}

}  // namespace mrts
