#pragma once

/// Splines at many points, in time that does not grow with the number of knots.
///
/// Space is divided into cells. Each holds weights on its outer skeleton points that stand for all
/// far knots, and a list of the near ones. Cells are made only where enough points fall to repay
/// them, and are kept from one block of points to the next.

#include "backend/backend.hpp"

namespace mrts::cpu {

/// An evaluator for `points` or others like them, to `spline.tolerance`. Points far outside both
/// these and the knots are summed exactly.
std::unique_ptr<Evaluator> fast_evaluator(const Spline& spline, MatrixView points);

}  // namespace mrts::cpu
