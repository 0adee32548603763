#pragma once

/// The table of the options of a fit. The command line and Python are driven from it, and a test
/// checks the declarations of C, Fortran, Python and R against it.

#include "interface/choices.hpp"

namespace mrts {

struct OptionEntry {
  const char* name;         ///< As a keyword; the command line has dashes for its underscores.
  const char* placeholder;  ///< For its value in the help, unless it is a choice.
  const char* help;
};

/// Calls `visit(entry, member)` for each option of the model.
template <class Visit>
void for_each_option(FitOptions& options, Visit&& visit) {
  const auto row = [&](OptionEntry entry, auto& member) { visit(entry, member); };
  row({"method", "", "auto makes every choice below; ml is the paper's estimator"}, options.method);
  row({"k", "K", "How many basis functions"}, options.k);
  row({"max_k", "K", "The largest K to try"}, options.max_k);
  row({"structure", "", "Of the weights' covariance M"}, options.structure);
  row({"fine_scale", "", "The correlation of what the basis leaves"}, options.fine_scale);
  row({"anisotropy", "", "Whether that depends on direction"}, options.anisotropy);
  row({"variogram", "TEXT",
       "Your own, as gstat writes it: \"0.1 Nug + ? Sph(900)\"; ? is estimated"},
      options.variogram);
  row({"neighbours", "N", "In the likelihood (default: 20; 80 for a variogram on few rows)"},
      options.neighbours);
  row({"mean", "", "The mean of the field (default: constant)"}, options.mean);
  row({"noise_variance", "V", "The variance of measurement error, if known"},
      options.noise_variance);
  row({"transform", "", "What makes the values normal (default: none), or the link of counts"},
      options.transform);
  row({"power", "P", "Of the transform boxcox (default: estimated)"}, options.power);
  row({"local_variance", "", "Let the variance differ between places and replicates"},
      options.local_variance);
  row({"dynamics", "", "Let replicates depend on each other through their times"},
      options.dynamics);
  row({"season", "P,...", "Periods in the units of the times, or none (default: auto, with dates)"},
      options.season);
  row({"family", "", "Whether the values are counts (default: normal)"}, options.family);
  row({"limits", "LOW,HIGH", "The least and the greatest that a value can be"}, options.limits);
}

/// Calls `visit(name, value)` for every option that is a choice, of the model or not.
template <class Visit>
void for_each_choice(Visit&& visit) {
  FitOptions options;
  for_each_option(options, [&](const OptionEntry& entry, auto member) {
    if constexpr (std::is_enum_v<decltype(member)>) visit(entry.name, member);
  });
  visit("solver", Solver());
  visit("scaling", Scaling());
  visit("device", Device());
  visit("summation", Summation());
  visit("date_order", DateOrder());
  visit("split", Split());
}

}  // namespace mrts
