#include "model/replicate_scales.hpp"

#include "core/views.hpp"

namespace mrts {

double ReplicateScales::restore(Index replicate, double value) const {
  if (!has_changed_rows()) return value;
  return levels(replicate, 0) + factor(replicate) * (value - levels(replicate, 0));
}

void ReplicateScales::equalise(Group& group) const {
  if (!has_changed_rows()) return;
  group.rescale([&](Index /*row*/, Index column) {
    const Index t = group.replicates[column];
    return std::pair(-restore(t, 0) / factor(t), 1 / factor(t));
  });
}

ReplicateScales ReplicateScales::select(const std::vector<Index>& replicates) const {
  if (are_equal()) return {};
  return {select_rows(factors, replicates),
          has_changed_rows() ? select_rows(levels, replicates) : Matrix()};
}

}  // namespace mrts
