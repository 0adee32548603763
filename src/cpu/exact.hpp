#pragma once

/// Products with Φ by summing over every pair of points.

#include <memory>

#include "backend/backend.hpp"

namespace mrts::cpu {

/// Recomputes Φ in every product, which is as fast as reading it from memory and needs none.
std::unique_ptr<Operator> exact_operator(Radial radial, MatrixView knots);

std::unique_ptr<Evaluator> exact_evaluator(const Spline& spline);

/// The functions that have a radial part, at a few of the spline's own knots.
Matrix radial_functions_at_knots(const Spline& spline, const std::vector<Index>& rows);

}  // namespace mrts::cpu
