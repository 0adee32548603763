#pragma once

#include "fit/solution.hpp"
#include "vecchia/rows.hpp"

namespace mrts {

/// On dense data, least squares learns β almost wholly from differences between close sites. A
/// covariate that is coarser or noisier than those seems to have no effect there, and β then fails
/// in every gap, the more so the more data there are. If the most widely spaced rows give a clearly
/// different β, this makes theirs the solution's, and returns a warning.
std::optional<std::string> take_coarse_beta_if_different(const Specification& spec,
                                                         const Design& design, const Rows& rows,
                                                         Solution& solution);

}  // namespace mrts
