#pragma once

#include <array>
#include <functional>
#include <vector>

#include "mrts/matrix.hpp"

namespace mrts {

/// An observed time before or after some other time, and how much of it carries over to that.
struct Anchor {
  Index number = 0;
  double weight = 0;
};
using Anchors = std::array<Anchor, 2>;

/// Among `observed` times, which do not decrease. The weights are those of linear interpolation,
/// times the `correlation` at each lag. So they are continuous in `time`, and add up to at most 1.
Anchors anchors_of(double time, const std::vector<double>& observed,
                   const std::function<double(double)>& correlation);

}  // namespace mrts
