#pragma once

/// Samples that do not depend on the order of the rows, or on which rank has which.

#include "core/team.hpp"

namespace mrts {

/// Uniform on [0, 1), and a function of the `row` alone.
double lot_of(MatrixView row);

/// Up to `most` of the distinct rows of all ranks: those with the lowest lots, in that order. So
/// many last columns only go along. Collective.
Matrix drawn_rows(MatrixView rows, Index most, const Team& team, Index carried = 0);

}  // namespace mrts
