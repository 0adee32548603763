#include "geometry/wide_tree.hpp"

#include <algorithm>

#include "core/constants.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"

namespace mrts {

template <class Field>
void WideTree::add_level(Index entries, const Field& field) {
  constexpr Index kGroupsPerTask = 256;
  const Index width = fields(levels());
  Matrix all(kFan, ceil_div(entries, kFan) * width);
  parallel_pieces(ceil_div(entries, kFan), kGroupsPerTask, [&](Index first, Index count) {
    for (Index number = first; number < first + count; ++number) {
      for (Index f = 0; f < width; ++f) {
        for (Index lane = 0; lane < kFan; ++lane) {
          const Index entry = number * kFan + lane;
          all(lane, number * width + f) =
              entry < entries || f > 0 ? field(std::min(entry, entries - 1), f) : kInfinity;
        }
      }
    }
  });
  levels_.push_back({entries, std::move(all)});
}

WideTree::WideTree(MatrixView points, const std::vector<Index>& rows, Index least_levels)
    : dimension_(points.cols()) {
  add_level(length(rows), [&](Index site, Index f) {
    return f == 0 ? kRowOffset + static_cast<double>(rows[site]) : points(rows[site], f - 1);
  });
  for (Index below = 0; entries(below) > kFan || levels() < least_levels; ++below) {
    add_level(ceil_div(entries(below), kFan), [&](Index entry, Index f) {
      const bool is_least = f <= dimension_;
      const double* values =
          group(below, entry) + kFan * (is_least || below > 0 ? f : f - dimension_);
      double end = values[0];
      for (Index lane = 1; lane < kFan; ++lane)
        end = is_least ? std::min(end, values[lane]) : std::max(end, values[lane]);
      return end;
    });
  }
}

double WideTree::squared_size(Index level, Index entry) const {
  const double* low = group(level, entry / kFan) + kFan + entry % kFan;
  double total = 0;
  for (Index c = 0; c < dimension_; ++c) {
    const double side = low[(dimension_ + c) * kFan] - low[c * kFan];
    total += side * side;
  }
  return total;
}

}  // namespace mrts
