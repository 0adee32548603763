#pragma once

#include "backend/kriging.hpp"

namespace mrts::cpu {

/// Backend::krige.
void krige(const Kriging& task, MutableMatrixView fields, Matrix& variances);

}  // namespace mrts::cpu
