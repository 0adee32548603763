#pragma once

#include "backend/resident.hpp"
#include "cuda/resources.hpp"

namespace mrts::cuda {

/// ResidentStages::add_sums. The rows stay on the device while the terms go through in blocks.
void add_ordered_sums(Resources& gpu, const OrderedRows& rows, const Functions& functions,
                      const Whitening& whitening, const ResidentStages::Report& report,
                      GroupSums& sums);

}  // namespace mrts::cuda
