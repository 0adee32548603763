#pragma once

#include <limits>

#include "command.hpp"
#include "mrts/basis.hpp"

namespace mrts::cli {

/// Declares the options of a thin-plate basis that `basis` and `fit` share.
inline void declare_basis_options(Arguments& arguments, BasisOptions& options,
                                  const std::string& default_knots) {
  arguments.add(
      {"--max-knots", "M|all",
       "Use a space-filling subset of more sites than this (default: " + default_knots + ")"},
      [&options](const std::string& text) {
        options.max_knots = text == "all" ? std::numeric_limits<Index>::max()
                                          : parse_integer(text, 2, "--max-knots");
      });
  arguments.flag("--sphere", "The coordinates are longitude and latitude in degrees, on a sphere",
                 options.sphere);
  arguments.add({"--solver", "", "How to find the eigenvectors (default: auto)"}, options.solver);
}

}  // namespace mrts::cli
