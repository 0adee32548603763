#pragma once

#include <vector>

#include "geometry/wide_tree.hpp"

namespace mrts {

/// The memory of one thread's searches of one kind. It saves time, and changes no result.
struct NearestScratch {
  double extent = 0;  ///< The square of that of all the rows, if they were as dense as of late.
  std::vector<double> keys;
  std::vector<double> sorted;
  std::vector<double> known;
};

/// Appends to `chosen` the `count` nearest rows below `limit` that it does not have yet, or all of
/// them if they are fewer.
///
/// Rows are ranked by their squared distance in about single precision, and then by their number.
/// That ranks boxes too, so many equal points cost no more than a few.
void append_nearest(const WideTree& tree, const Point& target, Index count, Index limit,
                    NearestScratch& scratch, std::vector<Index>& chosen);

}  // namespace mrts
