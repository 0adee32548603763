#pragma once

/// Seeded inputs, reference files, and assertions on matrices and errors.

#include <gtest/gtest.h>

#include <functional>
#include <string>

#include "mrts/mrts.hpp"
#include "support/plain.hpp"

namespace mrts::test {

Matrix uniform(Index rows, Index cols, unsigned seed);
Matrix normal(Index rows, Index cols, unsigned seed);

enum class Layout { uniform, clustered, grid, nearly_collinear };
std::string to_string(Layout layout);
/// About `count` sites in or near the unit cube.
Matrix sites(Layout layout, Index count, Index dimension, unsigned seed = 1);

/// Longitudes and latitudes, uniform on the sphere.
Matrix lon_lat(Index count, unsigned seed);

/// Replicates of a smooth random field at `sites`, plus white noise.
Matrix smooth_values(MatrixView sites, Index replicates, double noise_sd, unsigned seed);

/// The same, of variance near 1, in which each replicate keeps a share `memory` of the one before.
Matrix remembering_values(MatrixView sites, Index times, double memory, double noise_sd,
                          unsigned seed);
/// 0, 1, 2, …
std::vector<double> steps(Index count);

/// A file under tests/.
std::string test_path(const std::string& name);
/// The numbers of a file in tests/reference, from column `first` on.
Matrix reference(const std::string& name, Index first = 0);
/// A path that no other test uses; its folder is removed at exit.
std::string scratch_path(const std::string& name);

/// The paper's estimator, with K fixed unless it is 0.
FitOptions ml(Index k = 0, Mean mean = Mean::zero);
BasisOptions with_solver(Solver solver);

/// Whether the shapes agree and no entry differs by more than `tolerance`.
testing::AssertionResult near(MatrixView actual, MatrixView expected, double tolerance);
/// The same for each entry's relative difference.
testing::AssertionResult relatively_near(MatrixView actual, MatrixView expected, double tolerance);
/// The same as near, after giving each column of `actual` the better sign.
testing::AssertionResult near_up_to_sign(MatrixView actual, MatrixView expected, double tolerance);
testing::AssertionResult near(const Prediction& actual, const Prediction& expected,
                              double tolerance);

/// Whether `call` throws an `Expected` whose message contains `words`.
template <class Expected, class Call>
testing::AssertionResult fails_with(const std::string& words, Call&& call) {
  try {
    static_cast<void>(call());
  } catch (const Expected& error) {
    if (std::string(error.what()).find(words) != std::string::npos)
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << "the message was: " << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace mrts::test

#define EXPECT_ERROR(Type, words, expression) \
  EXPECT_TRUE(::mrts::test::fails_with<Type>(words, [&] { return expression; }))
