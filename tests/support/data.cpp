#include "support/data.hpp"

#include <unistd.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "core/random.hpp"
#include "core/views.hpp"
#include "table/table.hpp"

namespace mrts::test {

Matrix uniform(Index rows, Index cols, unsigned seed) {
  Random random(seed);
  return plain::tabulate(rows, cols, [&](Index, Index) { return random.uniform(); });
}

Matrix normal(Index rows, Index cols, unsigned seed) {
  Random random(~seed);
  return plain::tabulate(rows, cols, [&](Index, Index) { return random.normal(); });
}

std::string to_string(Layout layout) {
  return std::array{"uniform", "clustered", "grid", "nearly_collinear"}[static_cast<int>(layout)];
}

Matrix sites(Layout layout, Index count, Index dimension, unsigned seed) {
  const Matrix u = uniform(count, dimension, seed);
  const Matrix z = normal(count, dimension, seed);
  const Index side = std::llround(std::pow(count, 1.0 / static_cast<double>(dimension)));
  const auto power = [&](Index exponent) { return std::llround(std::pow(side, exponent)); };
  return plain::tabulate(
      layout == Layout::grid ? power(dimension) : count, dimension, [&](Index i, Index c) {
        switch (layout) {
          case Layout::clustered: return u(i % 5, c) + 0.1 * std::pow(0.4, i % 5) * z(i, c);
          case Layout::grid:
            return static_cast<double>(i / power(c) % side) / static_cast<double>(side);
          case Layout::nearly_collinear: return u(i, 0) + 1e-3 * z(i, c);
          case Layout::uniform: break;
        }
        return u(i, c);
      });
}

Matrix lon_lat(Index count, unsigned seed) {
  const Matrix u = uniform(count, 2, seed);
  return plain::tabulate(count, 2, [&](Index i, Index c) {
    return c == 0 ? 360 * u(i, 0) - 180 : std::asin(2 * u(i, 1) - 1) * 180 / M_PI;
  });
}

Matrix smooth_values(MatrixView sites, Index replicates, double noise_sd, unsigned seed) {
  constexpr Index kWaves = 4;
  const Matrix phases = plain::design(sites) * (2.5 * normal(sites.cols() + 1, kWaves, seed));
  const Matrix waves = plain::tabulate(
      sites.rows(), kWaves, [&](Index i, Index j) { return 2 * std::cos(phases(i, j)); });
  return waves * normal(kWaves, replicates, seed + 1) +
         noise_sd * normal(sites.rows(), replicates, seed + 2);
}

Matrix remembering_values(MatrixView sites, Index times, double memory, double noise_sd,
                          unsigned seed) {
  Matrix values = smooth_values(sites, times, 0, seed);
  values = std::sqrt(static_cast<double>(values.size()) /
                     plain::trace(plain::transpose(values) * values)) *
           values;
  for (Index t = 1; t < times; ++t) {
    for (Index i = 0; i < values.rows(); ++i)
      values(i, t) = memory * values(i, t - 1) + std::sqrt(1 - memory * memory) * values(i, t);
  }
  return values + noise_sd * normal(sites.rows(), times, seed + 100);
}

std::vector<double> steps(Index count) {
  std::vector<double> times(count);
  std::iota(times.begin(), times.end(), 0);
  return times;
}

std::string test_path(const std::string& name) {
  return std::string(MRTS_TESTS_DIR) + "/" + name;
}

Matrix reference(const std::string& name, Index first) {
  const Table table = read_table(test_path("reference/" + name + ".csv"));
  std::vector<Index> columns = all_indices(length(table.columns));
  columns.erase(columns.begin(), columns.begin() + first);
  return table.numbers(columns);
}

std::string scratch_path(const std::string& name) {
  struct Folder {
    std::filesystem::path path =
        std::filesystem::temp_directory_path() / ("mrts-test-" + std::to_string(getpid()));
    Folder() { std::filesystem::create_directories(path); }
    ~Folder() {
      std::error_code ignored;
      std::filesystem::remove_all(path, ignored);
    }
  };
  static const Folder folder;
  return folder.path / name;
}

FitOptions ml(Index k, Mean mean) {
  FitOptions options;
  options.method = Method::ml;
  options.mean = mean;
  if (k > 0) options.k = k;
  return options;
}

BasisOptions with_solver(Solver solver) {
  BasisOptions options;
  options.solver = solver;
  return options;
}

namespace {

testing::AssertionResult compare(MatrixView actual, MatrixView expected, double absolute,
                                 double relative) {
  if (actual.rows() != expected.rows() || actual.cols() != expected.cols() || actual.empty()) {
    return testing::AssertionFailure()
           << "the shape is " << actual.rows() << " × " << actual.cols() << ", against "
           << expected.rows() << " × " << expected.cols();
  }
  for (Index j = 0; j < actual.cols(); ++j) {
    for (Index i = 0; i < actual.rows(); ++i) {
      const double difference = std::abs(actual(i, j) - expected(i, j));
      if (difference <= absolute + relative * std::abs(expected(i, j))) continue;
      return testing::AssertionFailure() << "entry (" << i << ", " << j << ") is " << actual(i, j)
                                         << ", off by " << difference << " from " << expected(i, j);
    }
  }
  return testing::AssertionSuccess();
}

}  // namespace

testing::AssertionResult near(MatrixView actual, MatrixView expected, double tolerance) {
  return compare(actual, expected, tolerance, 0);
}

testing::AssertionResult relatively_near(MatrixView actual, MatrixView expected, double tolerance) {
  return compare(actual, expected, 0, tolerance);
}

testing::AssertionResult near_up_to_sign(MatrixView actual, MatrixView expected, double tolerance) {
  Matrix flipped(actual);
  for (Index j = 0;
       j < std::min(actual.cols(), expected.cols()) && actual.rows() == expected.rows(); ++j) {
    if (dot(actual.col_block(j, 1), expected.col_block(j, 1)) < 0)
      scale(flipped.col_block(j, 1), -1);
  }
  return near(flipped, expected, tolerance);
}

testing::AssertionResult near(const Prediction& actual, const Prediction& expected,
                              double tolerance) {
  if (auto result = near(actual.mean, expected.mean, tolerance); !result)
    return result << " in mean";
  if (auto result = near(actual.sd, expected.sd, tolerance); !result) return result << " in sd";
  return near(actual.sd_obs, expected.sd_obs, tolerance) << " in sd_obs";
}

}  // namespace mrts::test
