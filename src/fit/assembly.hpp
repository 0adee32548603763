#pragma once

/// From what a fit has estimated to a Model.

#include "fit/setup.hpp"
#include "model/model_impl.hpp"

namespace mrts {

/// Gives the effects of a `solution` their centre, their β and the variances of their levels.
void complete_effects(const Overview& overview, Solution& solution);
/// The same with what the search of a `fitting` has found of them. Collective.
void complete_effects(const Fitting& fitting, Solution& solution);

/// Of the values on their own scale.
double aic_of(const Solution& solution, const Overview& overview);

/// `summary` has the choices and warnings so far. The posterior is of the solution's process, alone
/// or joined to another.
Model assemble(const Specification& spec, const Overview& overview, const Solution& solution,
               SharedPosterior posterior, std::shared_ptr<const Partition> partition,
               FitSummary summary, const PhaseTimer& timer, const Job& job);

}  // namespace mrts
