// The default method against its three rivals, in cross-validation by site. Prints the tables of
// docs/accuracy.md.
//
//     mrts-accuracy [FILTER [DRAWS]]
//
// runs the cases whose name contains FILTER, and averages each simulated one over DRAWS fields.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstdlib>

#include "core/random.hpp"
#include "core/views.hpp"
#include "mrts/mrts.hpp"
#include "table/table.hpp"

namespace mrts::bench {
namespace {

struct Case {
  Matrix sites;
  Matrix values;
};

// A field by 400 random Fourier features of a Matérn spectrum, with fresh ones for each replicate.
Matrix matern_fields(const Matrix& sites, Index replicates, double smoothness, double range,
                     Random& random) {
  constexpr Index kFeatures = 400;
  Matrix fields(sites.rows(), replicates);
  for (Index feature = 0; feature < kFeatures * replicates; ++feature) {
    double chi_squared = 0;
    for (Index j = 0; j < std::llround(2 * smoothness); ++j)
      chi_squared += std::pow(random.normal(), 2);
    const double frequency = std::sqrt(2 * smoothness / chi_squared) / range;
    const double wx = frequency * random.normal();
    const double wy = frequency * random.normal();
    const double phase = 2 * kPi * random.uniform();
    for (Index i = 0; i < sites.rows(); ++i) {
      fields(i, feature % replicates) +=
          std::sqrt(2.0 / kFeatures) * std::cos(wx * sites(i, 0) + wy * sites(i, 1) + phase);
    }
  }
  return fields;
}

// The paper's field of rank two, scaled to about unit variance.
Matrix low_rank_fields(const Matrix& sites, Index replicates, Random& random) {
  Matrix fields(sites.rows(), replicates);
  for (Index t = 0; t < replicates; ++t) {
    const double first = 1.25 * random.normal();
    const double second = 0.75 * random.normal();
    for (Index i = 0; i < sites.rows(); ++i) {
      fields(i, t) =
          first * std::cos(kPi * std::hypot(sites(i, 0), sites(i, 1) - 1)) +
          second * std::cos(2 * kPi * std::hypot(sites(i, 0) - 0.75, sites(i, 1) - 0.25));
    }
  }
  return fields;
}

Case simulated(const std::string& kind, Index n, Index replicates, Index draw) {
  constexpr double kNoiseSd = 0.3;
  Random random(n + replicates + 1'000'000 * draw);
  Case result{Matrix(n, 2), {}};
  for_each_entry(result.sites, [&](Index i, Index c) { result.sites(i, c) = random.uniform(); });
  result.values = kind == "low rank" ? low_rank_fields(result.sites, replicates, random)
                  : kind == "smooth" ? matern_fields(result.sites, replicates, 2.5, 0.3, random)
                                     : matern_fields(result.sites, replicates, 0.5, 0.15, random);
  for_each_entry(result.values,
                 [&](Index i, Index t) { result.values(i, t) += kNoiseSd * random.normal(); });
  return result;
}

Case station_data(const std::string& file) {
  const Table table = read_table(std::string(std::getenv("MRTS_DATA_DIR")) + "/" + file);
  std::vector<Index> days = all_indices(length(table.columns));
  days.erase(days.begin(), days.begin() + 3);
  return {table.numbers({1, 2}), table.numbers(days)};
}

using Rival = std::function<Matrix(MatrixView sites, MatrixView values, MatrixView targets)>;

// The rivals take no gaps, so where there are any they fit each replicate on its own.
Matrix predict_around_gaps(const Rival& rival, const Matrix& sites, const Matrix& values,
                           const Matrix& targets) {
  if (!std::isnan(max_abs(values))) return rival(sites, values, targets);
  Matrix result(targets.rows(), values.cols());
  for (Index t = 0; t < values.cols(); ++t) {
    std::vector<Index> rows;
    for (Index i = 0; i < sites.rows(); ++i) {
      if (!std::isnan(values(i, t))) rows.push_back(i);
    }
    copy(rival(select_rows(sites, rows), select_rows(values.col_block(t, 1), rows), targets),
         result.col_block(t, 1));
  }
  return result;
}

// The four RMSEs and two coverages, all on the same folds. Large cases use one fold, since two
// rivals cost O(n³).
Matrix compare(const Case& data) {
  const bool is_large = data.sites.rows() > 2000;
  FitOptions paper;
  paper.method = Method::ml;
  const std::vector<Index> folds =
      cross_validate(data.sites, data.values, paper, {is_large ? 5 : 10, Split::random, 1}).folds;
  const Rival spline = [](MatrixView s, MatrixView z, MatrixView at) {
    return SmoothingSpline::fit(s, z).evaluate(at);
  };
  const Rival kriging = [](MatrixView s, MatrixView z, MatrixView at) {
    return ExponentialModel::fit(s, z).predict(at).mean;
  };

  Matrix observed(data.values.rows(), data.values.cols());
  std::vector<Prediction> results(4, {observed, observed, observed});
  fill(observed, kNaN);
  for (Index fold = 0; fold < (is_large ? 1 : 10); ++fold) {
    std::array<std::vector<Index>, 2> rows;
    for (Index i = 0; i < length(folds); ++i) rows[folds[i] == fold ? 1 : 0].push_back(i);
    const Matrix sites = select_rows(data.sites, rows[0]);
    const Matrix values = select_rows(data.values, rows[0]);
    const Matrix targets = select_rows(data.sites, rows[1]);
    place_rows(select_rows(data.values, rows[1]), rows[1], observed);
    for (const Index method : {0, 1}) {
      const Prediction part =
          fit(sites, values, method == 0 ? FitOptions() : paper).predict(targets);
      place_rows(part.mean, rows[1], results[method].mean);
      place_rows(part.sd_obs, rows[1], results[method].sd_obs);
    }
    place_rows(predict_around_gaps(spline, sites, values, targets), rows[1], results[2].mean);
    place_rows(predict_around_gaps(kriging, sites, values, targets), rows[1], results[3].mean);
  }
  const auto rmse = [&](Index method) { return score(results[method], observed).rmse; };
  return Matrix::from_rows(
      {{rmse(0), rmse(1), rmse(2), rmse(3), score(results[0], observed).coverage,
        score(results[1], observed).coverage}});
}

void run(const std::string& filter, Index draws) {
  const auto attempt = [&](const std::string& name, Index count,
                           const std::function<Case(Index)>& make) {
    if (name.find(filter) == std::string::npos) return;
    Matrix mean(1, 6);
    for (Index draw = 0; draw < count; ++draw)
      add_scaled(1 / static_cast<double>(count), compare(make(draw)), mean);
    const std::vector<double> x = to_vector(mean);
    fmt::print("| {} | {:.3f} | {:.3f} | {:.3f} | {:.3f} | {:.3f} | {:.3f} | {:.3f} |\n", name,
               x[0], x[1], x[2], x[3], x[0] / std::min({x[1], x[2], x[3]}), x[4], x[5]);
    static_cast<void>(std::fflush(stdout));
  };
  fmt::print(
      "| data | default | ml | spline | kriging | default / best rival | coverage | coverage of ml "
      "|\n|---|---|---|---|---|---|---|---|\n");
  if (std::getenv("MRTS_DATA_DIR") == nullptr) {
    fmt::print(stderr, "skipped the station data: MRTS_DATA_DIR is not set\n");
  } else {
    attempt("ozone", 1, [](Index) { return station_data("ozone.csv"); });
    attempt("Canada", 1, [](Index) { return station_data("canada_temperature.csv"); });
  }
  for (const Index n : {100, 500, 5000}) {
    for (const std::string kind : {"smooth", "rough", "low rank"}) {
      for (const Index replicates : {1, 5, 50}) {
        attempt(fmt::format("{}, n = {}, T = {}", kind, n, replicates), draws,
                [&](Index draw) { return simulated(kind, n, replicates, draw); });
      }
    }
  }
}

}  // namespace
}  // namespace mrts::bench

int main(int argc, char** argv) try {
  mrts::bench::run(argc > 1 ? argv[1] : "", argc > 2 ? std::stoll(argv[2]) : 1);
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
  return 1;
}
