#include "posterior/partners.hpp"

#include <array>
#include <cmath>

#include "core/parallel.hpp"
#include "core/policy.hpp"
#include "core/views.hpp"
#include "geometry/neighbours.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The prior precisions of a weight, from an sd of a third to one of a hundredth.
constexpr std::array kRidges = {10.0, 30.0, 100.0, 300.0, 1000.0, 3000.0, 10'000.0};
// The halves take turns at so many times, since a miss is not independent of the next.
constexpr Index kTimesInTurn = 8;

// One station's rows, each over its sd.
class Regression {
 public:
  Regression(const Records& records, Index station, Index columns, const LeaveOneOut& left_out)
      : centres_(1, columns) {
    std::array<std::vector<Index>, 2> times;
    for (const Records::Entry& entry : records.of(station)) {
      if (left_out.sds(entry.row, 0) == 0) continue;
      const Index half = entry.time / kTimesInTurn % 2;
      halves_[half].rows.push_back(entry.row);
      times[half].push_back(entry.time);
    }
    Matrix counts(1, columns);
    for (const Index h : {0, 1}) {
      Half& half = halves_[h];
      half.design = Matrix(length(half.rows), columns);
      half.response = select_rows(left_out.residuals, half.rows);
      for (Index i = 0; i < length(half.rows); ++i) {
        records.departures(station, times[h][i], left_out.predicted(half.rows[i], 0),
                           half.design.row_block(i, 1));
      }
      for_each_entry(half.design, [&](Index i, Index j) {
        if (!std::isnan(half.design(i, j)))
          centres_(0, j) += (half.design(i, j) - centres_(0, j)) / ++counts(0, j);
      });
    }
    for (Half& half : halves_) standardise(select_rows(left_out.sds, half.rows), half);
  }

  [[nodiscard]] bool has_both_halves() const {
    return !halves_[0].rows.empty() && !halves_[1].rows.empty();
  }
  [[nodiscard]] const Matrix& centres() const { return centres_; }

  [[nodiscard]] Matrix weights(double ridge) const {
    Half both{{}, {}, {}, halves_[0].gram, halves_[0].cross};
    add_scaled(1, halves_[1].gram, both.gram);
    add_scaled(1, halves_[1].cross, both.cross);
    return both.solve(ridge);
  }

  // In −2 log L, of each half as the other predicts it.
  [[nodiscard]] double gain(double ridge) const {
    double before = 0;
    double after = 0;
    for (const Index h : {0, 1}) {
      before += squared_norm(halves_[h].response);
      after += squared_norm(held_out(h, ridge));
    }
    const auto count = static_cast<double>(halves_[0].rows.size() + halves_[1].rows.size());
    return before > 0 && after > 0 ? count * std::log(before / after) : 0;
  }

  void hold_out(double ridge, LeaveOneOut& left_out) const {
    for (const Index h : {0, 1}) {
      Matrix left = held_out(h, ridge);
      scale_rows(left, select_rows(left_out.sds, halves_[h].rows));
      place_rows(left, halves_[h].rows, left_out.residuals);
    }
  }

 private:
  struct Half {
    std::vector<Index> rows;
    Matrix design;
    Matrix response;
    Matrix gram;
    Matrix cross;

    [[nodiscard]] Matrix solve(double ridge) const {
      Matrix system = gram;
      for (Index j = 0; j < system.rows(); ++j) system(j, j) += ridge;
      return Cholesky(system).solve(cross);
    }
  };

  void standardise(const Matrix& sds, Half& half) const {
    if (half.rows.empty()) return;
    for_each_entry(half.design, [&](Index i, Index j) {
      double& entry = half.design(i, j);
      entry = std::isnan(entry) ? 0 : (entry - centres_(0, j)) / sds(i, 0);
    });
    for (Index i = 0; i < sds.rows(); ++i) half.response(i, 0) /= sds(i, 0);
    half.gram = gram(half.design);
    half.cross = product(half.design.transposed(), half.response);
  }

  [[nodiscard]] Matrix held_out(Index h, double ridge) const {
    Matrix left = halves_[h].response;
    add_product(-1, halves_[h].design, halves_[1 - h].solve(ridge), left);
    return left;
  }

  std::array<Half, 2> halves_;
  Matrix centres_;
};

Matrix nearest_others(MatrixView located) {
  const Index n = located.rows();
  Matrix partners(n, std::min(policy::kPartners, n - 1));
  const Neighbours nearest = NeighbourSearch(Matrix(located), n).find(located, partners.cols() + 1);
  for (Index s = 0; s < n; ++s) {
    for (Index j = 0, taken = 0; taken < partners.cols(); ++j) {
      if (nearest.view()(j, s) != s)
        partners(s, taken++) = static_cast<double>(nearest.view()(j, s));
    }
  }
  return partners;
}

}  // namespace

void regress_on_partners(const Records& records, MatrixView located, const Team& team,
                         Stations& stations, LeaveOneOut& left_out) {
  const Index n = stations.count();
  if (n < 2) return;
  stations.partners = nearest_others(located);
  const Index columns = Stations::departures(stations.partners.cols());
  const auto for_each_station = [&](const auto& visit) {
    parallel_for(n, [&](Index s) {
      const Regression regression(records, s, columns, left_out);
      if (regression.has_both_halves()) visit(s, regression);
    });
  };

  Matrix each(n, length(kRidges));
  for_each_station([&](Index s, const Regression& regression) {
    for (Index j = 0; j < each.cols(); ++j) each(s, j) = regression.gain(kRidges[j]);
  });
  std::vector<double> gains(kRidges.size());
  for (Index j = 0; j < each.cols(); ++j) gains[j] = sum(each.col_block(j, 1));
  team.reduce(gains.data(), length(gains), Reduction::sum);
  const auto best = std::max_element(gains.begin(), gains.end());
  if (*best < policy::kScaleEvidence) {
    stations.partners = {};
    return;
  }

  const double ridge = kRidges[best - gains.begin()];
  stations.centres = stations.weights = Matrix(n, columns);
  for_each_station([&](Index s, const Regression& regression) {
    copy(regression.centres(), stations.centres.row_block(s, 1));
    copy(regression.weights(ridge).transposed(), stations.weights.row_block(s, 1));
    regression.hold_out(ridge, left_out);
  });
  team.add_up({stations.centres, stations.weights});
}

}  // namespace mrts
