#include "time/learning.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "core/views.hpp"
#include "covariance/vecchia_factor.hpp"
#include "fit/mean_squares.hpp"
#include "fit/policy.hpp"
#include "geometry/site_index.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/products.hpp"
#include "time/partners.hpp"

namespace mrts {
namespace {

// Those of all ranks. A place is in one rank's region.
Matrix long_records(MatrixView places, const Team& team) {
  const std::vector<Index> sorted = sorted_rows(places);
  std::vector<Index> found;
  for (Index first = 0, end = 0; first < length(sorted); first = end) {
    while (end < length(sorted) && compare_rows(places, sorted[first], places, sorted[end]) == 0)
      ++end;
    if (end - first >= policy::kLongRecord) found.push_back(sorted[first]);
  }
  return distinct_rows(team.gather(select_rows(places, found)));
}

// The data less x'β + f'w.
Matrix residuals_of(const Model::Impl& field, const Job& job) {
  const Conditioned& group = *field.groups.front();
  const Basis& basis = field.parameters.basis;
  const Index p = field.covariates();
  Matrix residuals = group.data.values;
  if (residuals.empty()) return residuals;
  add_product(-1, group.data.covariates, group.coefficients.row_block(0, p), residuals);
  add_scaled(-1,
             evaluate_combination(basis, group.coefficients.row_block(p, basis.size()),
                                  group.data.sites, job),
             residuals);
  return residuals;
}

// With Z the station of each row, Q the precision of what passes and σ² the variance of what lasts,
// the offsets solve (Z'QZ + I/σ²) o = Z'Qr. Each row given all the others then has the variance
// 1/Qᵢᵢ, and misses by that times the entry of Q(r − Zo).
class Learner {
 public:
  // The arguments must outlive this object.
  Learner(const Model::Impl& field, const VecchiaOrder& order, const Job& job, Timeline& timeline)
      : timeline_(timeline),
        stations_(timeline.stations),
        team_(order.share()->team()),
        job_(job),
        data_(field.groups.front()->data),
        own_(order.share()->own(data_.rows())),
        lasting_(field.parameters.covariance),
        records_(stations_, data_, timeline.times),
        factor_(order, lasting_.passing.neighbours),
        residuals_(residuals_of(field, job)) {
    counts_ = by_station([](Index /*row*/) { return 1.0; });
    solve();
  }

  // A noisy station spoils the misses of its neighbours too, until it has been given less weight.
  // Returns whether the stations differ.
  bool find_noise_levels() {
    constexpr int kRounds = 2;
    for (int round = 0; round < kRounds; ++round) {
      const Matrix squares = mean_squares([](Index /*row*/) { return 1.0; }).shrunk(false);
      if (squares.empty()) return round > 0;
      const Matrix errors = shape();
      const Matrix shares = by_station(
          [&](Index i) { return lasting_.passing.error * errors(i, 0) * precisions_(i, 0); });
      for (Index s = 0; s < stations_.count(); ++s) {
        double& noise = stations_.traits(s, Stations::kNoise);
        if (squares(s, 0) == 0 || shares(s, 0) == 0) continue;
        noise = std::max(noise * factor_on_share(shares(s, 0) / counts_(s, 0), squares(s, 0)),
                         policy::kLeastNoiseLevel);
      }
      solve();
    }
    return true;
  }

  void find_partners() {
    regress_on_partners(records_, data_.values,
                        lasting_.passing.at_one_time().locate(stations_.places), team_, stations_,
                        misses_);
  }

  void find_scales(bool may_differ, bool errors_are_known) {
    const Matrix errors = data_.errors(errors_are_known ? lasting_.passing.error : 0);
    const auto share = [&](Index i) { return std::max(0.0, 1 - errors(i, 0) * precisions_(i, 0)); };
    const MeanSquares squares = mean_squares(share);
    const Matrix each = may_differ ? squares.shrunk(errors_are_known) : Matrix();
    const Matrix variances = by_station([&](Index i) { return share(i) / precisions_(i, 0); });
    for (Index s = 0; s < stations_.count(); ++s) {
      const double usual = errors_are_known ? 1 : squares.pooled();
      stations_.traits(s, Stations::kVariance) = variances(s, 0) / counts_(s, 0);
      stations_.traits(s, Stations::kScale) =
          std::sqrt(each.empty() || each(s, 0) == 0 ? usual : each(s, 0));
    }
  }

  // The relative variance of each row, with its station's noise.
  [[nodiscard]] Matrix shape() const {
    Matrix result = data_.shape();
    for (Index i = 0; i < result.rows(); ++i) {
      if (station(i) >= 0) result(i, 0) *= stations_.traits(station(i), Stations::kNoise);
    }
    return result;
  }

 private:
  [[nodiscard]] Index station(Index row) const { return records_.stations()[row]; }

  // Z'x, over all ranks.
  template <class OfRow>
  [[nodiscard]] Matrix by_station(const OfRow& x) const {
    Matrix totals(stations_.count(), 1);
    for (const Index i : own_) {
      if (station(i) >= 0) totals(station(i), 0) += x(i);
    }
    team_.add_up({totals});
    return totals;
  }

  // Q(rows + factor × Z offsets).
  [[nodiscard]] Matrix weighed(Matrix rows, double factor, MatrixView offsets) const {
    for (const Index i : own_) rows(i, 0) += station(i) >= 0 ? factor * offsets(station(i), 0) : 0;
    return factor_.solve(std::move(rows));
  }

  [[nodiscard]] Matrix summed(const Matrix& rows) const {
    return by_station([&](Index i) { return rows(i, 0); });
  }

  void solve() {
    const Covariance& passing = lasting_.passing;
    Matrix errors = shape();
    scale(errors, passing.error);
    for (Index i = 0; i < errors.rows(); ++i) {
      errors(i, 0) += (station(i) < 0 ? lasting_.variance : 0) +
                      (data_.added_variance.empty() ? 0 : data_.added_variance(i, 0));
    }
    factor_.weigh(passing.kernel(), passing.locate(data_.sites), errors);
    precisions_ = factor_.precisions();
    information_ = summed(precisions_);
    const MutableMatrixView offsets = stations_.traits.col_block(Stations::kOffset, 1);
    if (lasting_.variance > kRedundantShare * passing.variance()) improve(offsets);

    misses_ = {weighed(residuals_, -1, offsets), Matrix(data_.rows(), 1)};
    for (const Index i : own_) {
      misses_.residuals(i, 0) /= precisions_(i, 0);
      misses_.sds(i, 0) =
          timeline_.size_at(data_.sites(i, data_.sites.cols() - 1)) / std::sqrt(precisions_(i, 0));
    }
  }

  // What is left is smooth, and kriging makes up for that.
  void improve(MutableMatrixView offsets) const {
    constexpr Index kMostSteps = 100;
    constexpr double kSettled = 0.02;  // Of an offset's own sd, as a root mean square.
    const double prior = 1 / lasting_.variance;
    Matrix left = summed(weighed(residuals_, -1, offsets));
    add_scaled(-prior, offsets, left);
    conjugate_gradients(
        [&](const Matrix& direction) {
          Matrix change = summed(weighed(Matrix(data_.rows(), 1), 1, direction));
          add_scaled(prior, direction, change);
          return change;
        },
        [&](Matrix residual) {
          for (Index s = 0; s < residual.rows(); ++s) residual(s, 0) /= information_(s, 0) + prior;
          return residual;
        },
        [&](Index step, double size) {
          job_.report("estimating the offsets of stations", step, kMostSteps);
          return step == kMostSteps ||
                 size < kSettled * kSettled * static_cast<double>(offsets.rows());
        },
        std::move(left), offsets);
  }

  // An offset has drawn its own n misses in by its leverage h/n, and adds as much to a new one.
  template <class Share>
  [[nodiscard]] MeanSquares mean_squares(const Share& share) const {
    MeanSquares squares(stations_.count());
    for (const Index i : own_) {
      const Index s = station(i);
      if (s < 0) continue;
      const double h = 1 - 1 / (1 + lasting_.variance * information_(s, 0));
      squares.add(s,
                  std::pow(misses_.residuals(i, 0) / misses_.sds(i, 0), 2) * (counts_(s, 0) + h) /
                      (counts_(s, 0) - h),
                  share(i));
    }
    squares.add_up(team_);
    return squares;
  }

  const Timeline& timeline_;
  Stations& stations_;
  const Team& team_;
  const Job& job_;
  const Group& data_;
  std::vector<Index> own_;
  Lasting lasting_;
  Records records_;
  VecchiaFactor factor_;
  // For each held row.
  Matrix residuals_;
  Matrix precisions_;
  Misses misses_;
  // For each station: its rows, and the sum of their precisions.
  Matrix counts_;
  Matrix information_;
};

}  // namespace

void add_stations(Model::Impl field, const HostRows& rows, bool may_differ, const Job& job,
                  Timeline& timeline) {
  const Covariance& covariance = field.parameters.covariance;
  Stations& stations = timeline.stations;
  const MatrixView places = covariance.frame.places(rows.data().sites());
  stations.places = covariance.terms.empty() ? Matrix(0, places.cols())
                                             : long_records(places, rows.data().team());
  stations.traits = Matrix(stations.count(), Stations::kTraits);
  fill(stations.traits.col_block(Stations::kNoise, Stations::kTraits - Stations::kNoise), 1);
  if (stations.count() > 0) {
    job.require_memory(2 * bytes_of(places.rows(), covariance.neighbours),
                       "the records of the stations", "turn the dynamics off");
    Learner learner(field, rows.order(0), job, timeline);
    // Stand-ins miss by less than values do, so they give offsets alone.
    if (field.groups.front()->data.added_variance.cols() == 0) {
      const bool errors_are_known = field.summary.has_known_errors || covariance.white > 0;
      const bool has_levels = may_differ && !errors_are_known && learner.find_noise_levels();
      learner.find_partners();
      learner.find_scales(may_differ, errors_are_known);
      if (has_levels) {
        Conditioned group = *field.groups.front();
        group.data.relative_variance = learner.shape();
        field.groups = {std::make_shared<Conditioned>(std::move(group))};
      }
    }
  }
  timeline.field = std::make_shared<Model::Impl>(std::move(field));
}

}  // namespace mrts
