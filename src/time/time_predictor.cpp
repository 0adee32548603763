#include "time/time_predictor.hpp"

#include <array>
#include <cmath>

#include "core/views.hpp"
#include "predict/restorer.hpp"

namespace mrts {
namespace {

// The means and the variances of some rows of `points`, written to those of `moments`.
void krige_rows(const Predictor& predictor, MatrixView points, MatrixView covariates,
                const std::vector<Index>& rows, Matrix& moments) {
  for_each_piece(length(rows), predictor.block_rows(length(rows)), [&](Index first, Index count) {
    const std::vector<Index> some(rows.begin() + first, rows.begin() + first + count);
    const Matrix here = select_rows(points, some);
    place_rows(predictor.predict(0, here, predictor.prepare(here), select_rows(covariates, some)),
               some, moments);
  });
}

// The rows of some targets, with their times as a last coordinate and their own supplied means.
class TargetSites {
 public:
  TargetSites(const Sites& points, const std::vector<TimePredictor::Target>& targets)
      : rows_(without_mean(points), rows_of(targets)),
        coordinates_(side_by_side(rows_.sites.coordinates, Matrix(length(targets), 1))),
        mean_(length(targets), points.mean.empty() ? 0 : 1) {
    for (Index i = 0; i < length(targets); ++i) {
      const auto& [row, column, time] = targets[i];
      coordinates_(i, coordinates_.cols() - 1) = time;
      if (!mean_.empty()) mean_(i, 0) = points.mean(row, points.mean.cols() > 1 ? column : 0);
    }
    rows_.sites.coordinates = coordinates_;
    rows_.sites.mean = mean_;
  }

  [[nodiscard]] const Sites& sites() const { return rows_.sites; }

 private:
  static Sites without_mean(Sites sites) {
    sites.mean = {};
    return sites;
  }
  static std::vector<Index> rows_of(const std::vector<TimePredictor::Target>& targets) {
    std::vector<Index> rows;
    rows.reserve(targets.size());
    for (const TimePredictor::Target& target : targets) rows.push_back(target.row);
    return rows;
  }

  SomeSites rows_;
  Matrix coordinates_;
  Matrix mean_;
};

}  // namespace

TimePredictor::TimePredictor(const Timeline& timeline, const Sites& points, const Job& job)
    : timeline_(timeline),
      field_(*timeline.field),
      points_(points),
      job_(job),
      some_points_(side_by_side(points.coordinates, Matrix(points.coordinates.rows(), 1))),
      passing_(field_.parameters) {
  check_rows(points, all_indices(points.coordinates.rows()));
}

const Predictor& TimePredictor::anywhere() {
  return anywhere_ ? *anywhere_
                   : anywhere_.emplace(field_.parameters, field_.groups, some_points_, job_);
}

const Predictor& TimePredictor::at_stations() {
  if (at_stations_) return *at_stations_;
  const Stations& stations = timeline_.stations;
  const Records& records = records_.emplace(stations, field_.groups.front()->data, timeline_.times);
  const Lasting lasting(field_.parameters.covariance);
  passing_.covariance = lasting.passing;
  passing_.shares_neighbourhoods = false;  // Its own record matters most.
  Conditioned group = *field_.groups.front();
  group.spread = Matrix(group.spread.rows(), 0);  // The offsets make up for those errors.
  doubt_ = lasting.doubt;
  Group& data = group.data;
  if (data.added_variance.empty()) data.added_variance = Matrix(data.rows(), 1);
  for (Index i = 0; i < data.rows(); ++i) {
    if (const Index station = records.stations()[i]; station >= 0) {
      data.values(i, 0) -= stations.traits(station, Stations::kOffset);
    } else {
      data.added_variance(i, 0) += lasting.variance;
    }
  }
  anomalies_ = {std::make_shared<Conditioned>(std::move(group))};
  return at_stations_.emplace(passing_, anomalies_, some_points_, job_);
}

void TimePredictor::predict(const std::vector<Target>& targets, Prediction& result) {
  if (targets.empty()) return;
  const TargetSites rows(points_, targets);
  const MatrixView points = rows.sites().coordinates;
  const Restorer restorer(field_, rows.sites(), 0, points.rows(), job_);
  const Matrix& traits = timeline_.stations.traits;
  const std::vector<Index> stations = timeline_.stations.at(points);
  std::array<std::vector<Index>, 2> kinds;
  for (Index i = 0; i < points.rows(); ++i) kinds[stations[i] < 0 ? 0 : 1].push_back(i);
  Matrix moments(points.rows(), 2);
  if (!kinds[0].empty()) krige_rows(anywhere(), points, restorer.covariates(), kinds[0], moments);
  if (!kinds[1].empty())
    krige_rows(at_stations(), points, restorer.covariates(), kinds[1], moments);

  for (Index i = 0; i < points.rows(); ++i) {
    const auto& [row, column, time] = targets[i];
    const Index s = stations[i];
    double stationary = moments(i, 1);
    double fitted = moments(i, 0);
    double noise = 1;
    double factor = restorer.factor_at_size(i, timeline_.size_at(time), stationary);
    if (s >= 0) {
      fitted += traits(s, Stations::kOffset);
      fitted += records_.value().correction(s, find_time(timeline_.times, time), fitted);
      // The farther from the data, the more a prediction leans on the offset.
      stationary += doubt_ * std::pow(stationary / passing_.covariance.field_variance(), 2);
      noise = traits(s, Stations::kNoise);
      LocalScale own;
      own.usual_variance = traits(s, Stations::kVariance);
      own.fading = 1;
      own.known_error = field_.local.known_error;
      factor = own.factor(stationary + noise * field_.scaled_variance(0),
                          traits(s, Stations::kScale), timeline_.size_at(time));
    }
    const double mean = restorer.value(i, 0, 0, fitted);
    const double variance = factor * factor * stationary;
    result.mean(row, column) = mean;
    result.sd(row, column) = std::sqrt(variance);
    result.sd_obs(row, column) =
        std::sqrt(variance + noise * restorer.error_variance(i, mean, factor));
  }
}

}  // namespace mrts
