#include "posterior/learning.hpp"

#include <cmath>

#include "basis/basis_impl.hpp"
#include "calibration/mean_squares.hpp"
#include "core/policy.hpp"
#include "core/random.hpp"
#include "core/views.hpp"
#include "data/times.hpp"
#include "geometry/site_index.hpp"
#include "kriging/conditioning.hpp"
#include "linalg/products.hpp"
#include "observation/indirect.hpp"
#include "posterior/partners.hpp"
#include "vecchia/factor.hpp"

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

// The rows' relative variances become the `given` ones times their stations' factors.
void weigh_by_noise(const Stations& stations, Matrix given, Group& rows) {
  const std::vector<Index> found = find_rows(stations.places, rows.sites);
  for (Index i = 0; i < given.rows(); ++i) {
    if (found[i] >= 0) given(i, 0) *= stations.noise(found[i], 0);
  }
  rows.relative_variance = std::move(given);
}

// Those that the sums themselves call for. A fit has no others until the noise levels are known, so
// with these its own data give its own levels again.
Matrix own_coefficients(const Process& process, Sums sums) {
  sums.given_beta.reset();
  return CoefficientPosterior(sums, process.effects.factor, process.covariance.variance())
      .coefficients(0);
}

// With Q the precision of the rows and r their residuals, each row given all the others has the
// variance 1/Qᵢᵢ, and misses by that times its entry of Qr. That is the weight of exact kriging,
// and Vecchia's Q serves for what those weights leave.
class Learner {
 public:
  // The arguments must outlive this object.
  // `measured` has the rows of the `group`, with their limits or counts.
  Learner(const Covariance& covariance, KrigedGroup& group, const Group& measured,
          MatrixView functions, VecchiaFactor& factor, const TimeSetting& setting,
          Stations& stations)
      : covariance_(covariance),
        group_(group),
        data_(group.data),
        measured_(measured),
        functions_(functions),
        factor_(factor),
        setting_(setting),
        stations_(stations),
        team_(factor.team()),
        own_(group.share->own(data_.rows())),
        records_(stations, data_, setting.times),
        counts_(by_station([](Index /*row*/) { return 1.0; })) {}

  // A noisy station spoils the residuals of its neighbours too, until it has been given less
  // weight.
  void find_noise_levels(MatrixView coefficients) {
    constexpr int kRounds = 2;
    const Matrix given = data_.shape();
    for (int round = 0; round < kRounds; ++round) {
      weigh();
      leave_one_out(coefficients);
      const Matrix squares = mean_squares([](Index /*row*/) { return 1.0; }).shrunk(false);
      if (squares.empty()) return;
      Matrix errors = data_.shape();
      scale(errors, covariance_.error);
      const Matrix shares = by_station([&](Index i) { return errors(i, 0) * precisions_(i, 0); });
      for (Index s = 0; s < stations_.count(); ++s) {
        double& noise = stations_.noise(s, 0);
        if (squares(s, 0) == 0 || shares(s, 0) == 0) continue;
        noise = std::max(noise * factor_on_share(shares(s, 0) / counts_(s, 0), squares(s, 0)),
                         policy::kLeastNoiseLevel);
      }
      weigh_by_noise(stations_, given, group_.data);
    }
  }

  void weigh() {
    factor_.weigh(covariance_.kernel(), covariance_.locate(data_.sites),
                  data_.errors(covariance_.error));
  }

  // The scales are of what the partners leave. The factor has been weighed.
  StationScales find_partners_and_scales() {
    leave_one_out(group_.coefficients);
    regress_on_partners(records_, covariance_.at_one_time().locate(stations_.places), team_,
                        stations_, left_out_);
    const bool known = setting_.errors_are_known;
    Matrix errors = data_.shape();
    scale(errors, known ? covariance_.error : 0);
    const auto share = [&](Index i) { return std::max(0.0, 1 - errors(i, 0) * precisions_(i, 0)); };
    const MeanSquares squares = mean_squares(share);
    const Matrix each = stations_.may_differ ? squares.shrunk(known) : Matrix();
    StationScales result{stations_.places, Matrix(stations_.count(), 1),
                         by_station([&](Index i) { return share(i) / precisions_(i, 0); })};
    for (Index s = 0; s < stations_.count(); ++s) {
      const double usual = known ? 1 : squares.pooled();
      result.variances(s, 0) /= counts_(s, 0);
      result.scales(s, 0) = std::sqrt(each.empty() || each(s, 0) == 0 ? usual : each(s, 0));
    }
    return result;
  }

 private:
  [[nodiscard]] Index station(Index row) const { return records_.stations()[row]; }

  // The totals of each station's rows, over all ranks.
  template <class OfRow>
  [[nodiscard]] Matrix by_station(const OfRow& x) const {
    Matrix totals(stations_.count(), 1);
    for (const Index i : own_) {
      if (station(i) >= 0) totals(station(i), 0) += x(i);
    }
    team_.add_up({totals});
    return totals;
  }

  void leave_one_out(MatrixView coefficients) {
    const Index p = data_.covariates.cols();
    Matrix residuals = data_.values;
    add_product(-1, data_.covariates, coefficients.row_block(0, p), residuals);
    add_product(-1, functions_, coefficients.row_block(p, functions_.cols()), residuals);
    precisions_ = factor_.precisions();
    const Matrix rough = factor_.solve(residuals);
    left_out_ = {rough, Matrix(data_.rows(), 1), data_.values};
    if (const ExactWeights& exact = group_.exact; !exact.weights.empty()) {
      add_scaled(-1, exact.explained, residuals);
      left_out_.residuals = factor_.solve(std::move(residuals));
      add_scaled(1, exact.weights, left_out_.residuals);
    }
    for (const Index i : own_) {
      const Index time = find_time(setting_.times, data_.sites(i, data_.sites.cols() - 1));
      left_out_.residuals(i, 0) /= precisions_(i, 0);
      left_out_.predicted(i, 0) -= rough(i, 0) / precisions_(i, 0);
      if (measured_.is_indirect(i)) randomise(i, time);
      left_out_.sds(i, 0) = setting_.sizes[time] / std::sqrt(precisions_(i, 0));
    }
  }

  // A pseudo-observation is no datum, so a quantile residual takes the place of its miss.
  void randomise(Index row, Index time) {
    const double variance = 1 / precisions_(row, 0);
    precisions_(row, 0) =
        1 / std::max(variance - data_.added_variance(row, 0), kRedundantShare * variance);
    const Normal predicted{data_.values(row, 0) - left_out_.residuals(row, 0),
                           std::pow(setting_.sizes[time], 2) / precisions_(row, 0)};
    left_out_.residuals(row, 0) =
        std::sqrt(predicted.variance) *
        quantile_residual(measured_, row, predicted, hashed_uniform(station(row), time));
  }

  template <class Share>
  [[nodiscard]] MeanSquares mean_squares(const Share& share) const {
    MeanSquares squares(stations_.count());
    for (const Index i : own_) {
      if (station(i) >= 0)
        squares.add(station(i), std::pow(left_out_.residuals(i, 0) / left_out_.sds(i, 0), 2),
                    share(i));
    }
    squares.add_up(team_);
    return squares;
  }

  const Covariance& covariance_;
  KrigedGroup& group_;
  const Group& data_;
  const Group& measured_;
  MatrixView functions_;
  VecchiaFactor& factor_;
  const TimeSetting& setting_;
  Stations& stations_;
  const Team& team_;
  std::vector<Index> own_;
  Records records_;
  Matrix counts_;  // Of each station's rows.
  // For each held row.
  Matrix precisions_;
  LeaveOneOut left_out_;
};

}  // namespace

LearnedInTime learn_in_time(Process process, const Sums& sums, const HostRows& rows,
                            const TimeSetting& setting, const Job& job) {
  constexpr Index kUsualSteps = 20;
  const Covariance& covariance = process.covariance;
  const Observations& data = rows.data();
  KrigedGroup group = std::move(condition_groups(process, sums, &rows).front());
  const MatrixView places = covariance.frame.places(data.sites());
  const bool has_terms = !covariance.terms.empty();
  Stations stations{has_terms ? long_records(places, data.team()) : Matrix(0, places.cols())};
  stations.noise = Matrix(stations.count(), 1);
  fill(stations.noise, 1);
  stations.may_differ = setting.stations_may_differ;

  const bool learns = stations.count() > 0;
  StationScales scales;
  if (!learns && setting.earlier != nullptr && setting.earlier->count() > 0) {
    stations = *setting.earlier;
    scales = *setting.earlier_scales;
    weigh_by_noise(stations, group.data.shape(), group.data);
  }
  const bool is_exact = has_terms && needs_exact_weights(covariance, group, *data.partition);
  std::vector<std::string> warnings;
  if (learns || is_exact) {
    const Basis& basis = process.effects.basis;
    job.require_memory(bytes_of(group.data.rows(), 2 * (covariance.neighbours + basis.size())),
                       "the weights of kriging in time", "turn the dynamics off");
    const Matrix functions =
        evaluate_in_blocks(*rows.functions(basis).evaluator, group.data.sites, job);
    VecchiaFactor factor(rows.order(0), covariance.neighbours);
    const Group& own = data.groups.front();
    const Group measured = own.has_limits() || own.has_counts() ? own.held(*group.share) : Group();
    Learner learner(covariance, group, measured, functions, factor, setting, stations);
    if (learns && stations.may_differ && !setting.errors_are_known)
      learner.find_noise_levels(own_coefficients(process, sums));
    const auto report = [&](Index step) {
      job.report("solving for the weights of kriging", step, step + kUsualSteps);
    };
    if (is_exact) {
      ExactSolution exact =
          solve_exact_weights(process, factor, functions, setting.beta, group, report);
      if (!exact.converged) warnings.emplace_back(kInexactWarning);
      if (!exact.beta_error.empty()) {
        process.effects.beta_error = std::move(exact.beta_error);
        Sums known = sums;
        known.given_beta = process.effects.given_beta(covariance.variance());
        group.error_factor =
            CoefficientPosterior(known, process.effects.factor, covariance.variance())
                .joint_error_factor(0);
      }
    } else {
      learner.weigh();
    }
    if (learns) scales = learner.find_partners_and_scales();
  }
  process.effects.beta = Matrix(group.coefficients.row_block(0, process.effects.width()));
  return {{std::move(process), {std::make_shared<KrigedGroup>(std::move(group))}},
          std::move(stations),
          std::move(scales),
          std::move(warnings)};
}

}  // namespace mrts
