#pragma once

#include <vector>

#include "geometry/accelerator.hpp"

namespace mrts {

/// The rows of `points` along Hilbert's curve, so that those close together in the result are close
/// in space. It is fitted afresh to each crowded cell, and so resolves clusters of any size.
/// Equal points keep their order.
std::vector<Index> hilbert_rows(MatrixView points, const Accelerator& gpu = {});

}  // namespace mrts
