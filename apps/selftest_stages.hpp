#pragma once

/// The pieces of work that mrts selftest does on both devices.

#include <functional>
#include <string>
#include <vector>

#include "core/random.hpp"
#include "mrts/fit.hpp"

namespace mrts::cli {

/// The functions of a basis, where they are not left to the fit.
constexpr Index kTestedFunctions = 40;
/// The solvers' tolerance of 1e-8, with room for the gaps between eigenvalues.
constexpr double kLargestDifference = 1e-6;

/// Replicates of some waves and noise, at scattered sites.
struct Example {
  Example(Index rows, Index targets, Index dimension, bool on_sphere, Index replicates,
          Random& random);

  std::string name;
  FitOptions options;
  Matrix sites;
  Matrix values;
  Matrix points;
};

struct Outcome {
  Matrix result;
  double seconds = 0;
  std::vector<Phase> phases = {};  ///< Of a fit.
  std::string failure = {};        ///< Why there is no result, if there is none.
};

/// It must not outlive its example.
struct Stage {
  std::string name;
  std::function<Outcome(const Context&)> run;
  double tolerance = kLargestDifference;
  bool is_cramped = false;  ///< Whether it is given too little memory on purpose.
};

/// The eigenvalues as logarithms, so that each counts by its relative error.
Stage solving(const Example& example, Solver solver);

/// Those of a default job, from the order of the sites to the product of a plan. They start from a
/// model that is fitted on the `cpu`.
std::vector<Stage> stages_of_job(const Example& example, const Context& cpu);

/// The rest, whose cost grows faster: the solvers, a model in time, a plan's other products, and
/// the paper's model.
std::vector<Stage> further_stages(const Example& example, const Context& cpu);

}  // namespace mrts::cli
