#pragma once

/// The library's results as reports.

#include "mrts/mrts.hpp"
#include "report.hpp"

namespace mrts::cli {

void describe(const Basis& basis, Report& report);
void describe(const Model& model, Report& report);
void describe(const Scores& scores, Report& report);

/// The warnings of the basis, then those of the fit.
std::vector<std::string> all_warnings(const Model& model);

}  // namespace mrts::cli
