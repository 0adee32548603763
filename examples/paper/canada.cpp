// Section 4.2: covariance estimation for daily temperatures at 35 Canadian stations.

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <numeric>
#include <sstream>

#include "studies.hpp"

namespace paper {
namespace {

constexpr Index kStations = 35;
constexpr Index kDays = 365;
constexpr Index kTrainingDays = 185;

// A row per station: longitude, latitude, then the days.
Matrix read_stations() {
  const char* folder = std::getenv("MRTS_DATA_DIR");
  if (folder == nullptr)
    throw std::runtime_error("set MRTS_DATA_DIR to the folder that holds canada_temperature.csv");
  const std::string path = std::string(folder) + "/canada_temperature.csv";
  std::ifstream file(path);
  std::string line;
  std::getline(file, line);
  Matrix table(kStations, 2 + kDays);
  for (Index i = 0; i < kStations; ++i) {
    std::getline(file, line);
    std::istringstream cells(line.substr(std::min(line.find(','), line.size())));
    char comma = 0;
    for (Index j = 0; j < table.cols(); ++j) cells >> comma >> table(i, j);
    if (!cells) throw std::runtime_error("cannot read 35 stations of 365 days from " + path);
  }
  return table;
}

Matrix sample_covariance(const Matrix& z) {
  return tabulate(z.rows(), z.rows(), [&](Index i, Index j) {
    double total = 0;
    for (Index t = 0; t < z.cols(); ++t) total += z(i, t) * z(j, t);
    return total / static_cast<double>(z.cols());
  });
}

struct Losses {
  double frobenius = 0;
  double kl = 0;

  template <class Model>
  void add(const Model& model, MatrixView sites, const Matrix& sample) {
    Matrix sigma = model.covariance(sites, sites);
    for (Index i = 0; i < kStations; ++i) sigma(i, i) += model.summary().noise_variance;
    frobenius += mrts::frobenius_loss(sigma, sample);
    kl += mrts::kullback_leibler_loss(sigma, sample);
  }
};

}  // namespace

void canada(const Settings& settings) {
  const Matrix table = read_stations();
  const MatrixView sites = table.col_block(0, 2);
  const MatrixView values = table.col_block(2, kDays);
  const std::vector<double> times = steps(1, 1, kDays);
  const Matrix mean = mrts::SemiparametricMean::fit(sites, times, values).site_means(times);

  const mrts::Basis basis = mrts::Basis::thin_plate(sites, kStations);
  mrts::FitOptions options;
  options.method = mrts::Method::ml;
  options.mean = mrts::Mean::zero;
  const Index splits = settings.runs_or(100);
  std::mt19937_64 engine(settings.seed);
  std::vector<Index> days(kDays);
  std::iota(days.begin(), days.end(), 0);
  const auto anomalies = [&](Index first, Index count) {
    return tabulate(kStations, count, [&](Index i, Index t) {
      return values(i, days[first + t]) - mean(i, days[first + t]);
    });
  };

  Losses proposed;
  Losses exponential;
  for (Index split = 0; split < splits; ++split) {
    std::shuffle(days.begin(), days.end(), engine);
    const Matrix training = anomalies(0, kTrainingDays);
    const Matrix sample = sample_covariance(anomalies(kTrainingDays, kDays - kTrainingDays));
    proposed.add(mrts::fit(basis, sites, training, options), sites, sample);
    exponential.add(mrts::ExponentialModel::fit(sites, training, {mrts::Mean::zero, {}}), sites,
                    sample);
  }
  const auto n = static_cast<double>(splits);
  std::cout << "method,frobenius,kl\n"
            << "proposed," << proposed.frobenius / n << ',' << proposed.kl / n << '\n'
            << "exponential," << exponential.frobenius / n << ',' << exponential.kl / n << '\n';
}

}  // namespace paper
