#pragma once

/// Warnings for a fit that would clearly gain from an option that it was not given. Collective.

#include <optional>
#include <string>

#include "fit/setup.hpp"

namespace mrts {

/// If the values look like small counts, or pile up at 1 or 100. They are on their own scale.
std::optional<std::string> advise_family_or_limits(const FitOptions& options,
                                                   const Overview& overview,
                                                   const Observations& data,
                                                   const Marginal& marginal);

/// If their mean repeats with a period, and the fit tries none.
std::optional<std::string> advise_season(const FitOptions& options, const Observations& data);

/// If the effect of a linear covariate curves, under the `process` of a finished fit.
std::optional<std::string> advise_smooth(const Fitting& fitting, const Process& process);

}  // namespace mrts
