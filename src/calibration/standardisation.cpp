#include "calibration/standardisation.hpp"

#include <utility>

#include "core/views.hpp"

namespace mrts {

double Standardisation::restore(Index replicate, double value) const {
  if (divisors.empty()) return value;
  return levels(replicate, 0) + divisor(replicate) * (value - levels(replicate, 0));
}

void Standardisation::apply(Group& group) const {
  if (divisors.empty()) return;
  group.rescale([&](Index /*row*/, Index column) {
    const Index t = group.replicates[column];
    return std::pair(-restore(t, 0) / divisor(t), 1 / divisor(t));
  });
}

void Standardisation::undo(Group& group) const {
  if (divisors.empty()) return;
  group.rescale([&](Index /*row*/, Index column) {
    const Index t = group.replicates[column];
    return std::pair(restore(t, 0), divisor(t));
  });
}

Standardisation Standardisation::select(const std::vector<Index>& replicates) const {
  if (divisors.empty()) return {};
  return {select_rows(divisors, replicates), select_rows(levels, replicates)};
}

}  // namespace mrts
