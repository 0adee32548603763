#include "kriging/separable_draws.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/separable.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/lattice_sums.hpp"
#include "geometry/maximin.hpp"
#include "kriging/earlier_places.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// The dense factor of so many costs each row about as much as its neighbours in space do.
constexpr Index kMostRowsBetween = 400;
// Each batch of draws has its own stream of random numbers, so threads change nothing.
constexpr Index kDrawsInBatch = 3 * kLanes;

// Standard normals for each place, which follow a term's autoregression. A place's are drawn only
// at the times that need them.
class RememberingNormals {
 public:
  RememberingNormals(const SeparableTerm& term, Index draws, Index places)
      : term_(term), normals_(draws, places), drawn_at_(places, -kInfinity) {}

  // A place's times must increase.
  MatrixView at(Index place, double time, Random& random) {
    constexpr double kNothingNew = 1e-9;  // A term that lasts for ever renews less.
    if (const double lag = time - drawn_at_[place]; lag != lag_) {
      lag_ = lag;
      kept_ = term_.memory(lag);
      sd_ = std::sqrt(term_.renewed(lag));
    }
    if (sd_ * sd_ >= kNothingNew) {
      drawn_at_[place] = time;
      for (Index j = 0; j < normals_.rows(); ++j)
        normals_(j, place) = kept_ * normals_(j, place) + sd_ * random.normal();
    }
    return normals_.col_block(place, 1);
  }

 private:
  const SeparableTerm& term_;
  Matrix normals_;
  std::vector<double> drawn_at_;
  double lag_ = 0;  // The latest, which most places share; and what it does.
  double kept_ = 1;
  double sd_ = 0;
};

class SeparableDraws {
 public:
  SeparableDraws(const Kernel& kernel, MatrixView sites, MatrixView points)
      : terms_(separable_terms(kernel)), index_(stacked({sites, points})) {
    std::vector<std::vector<Index>> by_time(index_.times.size());
    for (Index i = 0; i < rows(); ++i) by_time[index_.time_of[i]].push_back(i);
    keys_.push_back({-kInfinity, {}, {}});
    for (Index t = 0; t < length(by_time); ++t) {
      std::vector<Index>& open = keys_.back().after;
      if (length(open) + length(by_time[t]) <= kMostRowsBetween) {
        open.insert(open.end(), by_time[t].begin(), by_time[t].end());
      } else {
        keys_.push_back({index_.times[t], std::move(by_time[t]), {}});
      }
    }
    keys_.push_back({kInfinity, {}, {}});
    if (key_times() > 0) order_places(sites.rows());
  }

  [[nodiscard]] Matrix draw(Index draws, double resolution, Random& random, const Job& job) const {
    Matrix result(rows(), draws);
    std::vector<Random> streams = random.streams(key_times() + 1);
    parallel_for(length(streams), [&](Index k) { draw_between(k, streams[k], result); });
    if (key_times() == 0) return result;
    std::vector<Kernel> kernels;
    kernels.reserve(terms_.size());
    for (const SeparableTerm& term : terms_) kernels.push_back(term.in_space);
    const EarlierPlaces earlier(index_.places, kernels, resolution);
    std::vector<std::vector<Index>> needed(key_times());
    parallel_for(key_times(),
                 [&](Index k) { needed[k] = earlier.with_ancestors(places_around(k + 1)); });
    for (Index t = 0; t < length(terms_); ++t) {
      job.report("simulating", t, length(terms_));
      const EarlierPlaces::Factor factor = earlier.factor(kernels[t]);
      streams = random.streams(ceil_div(draws, kDrawsInBatch));
      parallel_pieces(draws, kDrawsInBatch, [&](Index first, Index count) {
        add_term(terms_[t], earlier, factor, needed, streams[first / kDrawsInBatch],
                 result.col_block(first, count));
      });
    }
    return result;
  }

 private:
  struct KeyTime {
    double time;
    std::vector<Index> rows;
    std::vector<Index> after;  // The rows between it and the next.
  };

  [[nodiscard]] Index rows() const { return length(index_.place_of); }
  [[nodiscard]] Index key_times() const { return length(keys_) - 2; }
  [[nodiscard]] double time_of(Index row) const { return index_.times[index_.time_of[row]]; }

  // Maximin, since beside a cluster of earlier sites a point's nearest would all lie on one side.
  // But only the most widely spaced points go among the sites, which are needed at more times.
  void order_places(Index sites) {
    constexpr Index kPointsAmongSites = 2048;
    std::vector<bool> has_site(index_.places.rows());
    for (Index i = 0; i < sites; ++i) has_site[index_.place_of[i]] = true;
    std::vector<Index> order;
    std::vector<Index> later;
    Index points = 0;
    for (const Index place : maximin_rows(index_.places))
      (has_site[place] || ++points <= kPointsAmongSites ? order : later).push_back(place);
    order.insert(order.end(), later.begin(), later.end());
    index_.places = select_rows(index_.places, order);
    std::vector<Index> position(order.size());
    for (Index i = 0; i < length(order); ++i) position[order[i]] = i;
    for (Index& place : index_.place_of) place = position[place];
  }

  // Those of the rows at key time k and on either side.
  [[nodiscard]] std::vector<Index> places_around(Index k) const {
    std::vector<Index> places;
    for (const auto* some : {&keys_[k - 1].after, &keys_[k].rows, &keys_[k].after}) {
      for (const Index row : *some) places.push_back(index_.place_of[row]);
    }
    return places;
  }

  // Adds the term at the key times, where it is `needed`, and its interpolation between them.
  void add_term(const SeparableTerm& term, const EarlierPlaces& earlier,
                const EarlierPlaces::Factor& factor, const std::vector<std::vector<Index>>& needed,
                Random& random, MutableMatrixView result) const {
    const Index draws = result.cols();
    RememberingNormals normals(term, draws, index_.places.rows());
    Matrix field(round_up(draws, kLanes), index_.places.rows());
    const auto add = [&](Index row, double weight) {
      for (Index j = 0; j < draws; ++j) result(row, j) += weight * field(j, index_.place_of[row]);
    };
    for (Index k = 1; k <= key_times(); ++k) {
      const double now = keys_[k].time;
      for (const Index place : needed[k - 1]) {
        std::copy_n(normals.at(place, now, random).data(), draws, &field(0, place));
        earlier.colour(factor, place, field);
      }
      for (const Index row : keys_[k].rows) add(row, 1);
      for (const Index other : {k - 1, k + 1}) {
        const double then = keys_[other].time;
        for (const Index row : keys_[std::min(k, other)].after) {
          add(row, term.memory(std::abs(time_of(row) - now)) *
                       term.renewed(std::abs(time_of(row) - then)) /
                       term.renewed(std::abs(now - then)));
        }
      }
    }
  }

  // What interpolation leaves after key time k. With ρ a term's memory and ν what is renewed, its
  // covariance at times s ≤ t between a and b is ν(s − a) ρ(t − s) ν(b − t) / ν(b − a).
  void draw_between(Index k, Random& random, Matrix& result) const {
    const std::vector<Index>& some = keys_[k].after;
    const Index n = length(some);
    if (n == 0) return;
    const double start = keys_[k].time;
    const double end = keys_[k + 1].time;
    std::vector<Index> numbers(n);
    for (Index i = 0; i < n; ++i) numbers[i] = index_.place_of[some[i]];
    const Matrix places = select_rows(index_.places, numbers);
    Matrix covariance(n, n);
    for (const SeparableTerm& term : terms_) {
      const Matrix in_space = covariances(term.in_space, places, places);
      std::vector<double> to_next(n);
      std::vector<double> until_end(n);
      for (Index i = 0; i < n; ++i) {
        if (i > 0) to_next[i - 1] = term.memory(time_of(some[i]) - time_of(some[i - 1]));
        until_end[i] = term.renewed(end - time_of(some[i])) / term.renewed(end - start);
      }
      for (Index j = 0; j < n; ++j) {
        double left = term.renewed(time_of(some[j]) - start);
        for (Index i = j; i < n && left > kEpsilon * kEpsilon; ++i) {
          covariance(i, j) += left * until_end[i] * in_space(i, j);
          left *= to_next[i];
        }
      }
    }
    mirror_lower(covariance);
    const Matrix root = Cholesky(covariance, kRedundantShare).whiten(covariance);
    place_rows(product(root.transposed(), random.normals(root.rows(), result.cols())), some,
               result);
  }

  std::vector<SeparableTerm> terms_;
  LatticeIndex index_;         // With its places in the order in which they are drawn.
  std::vector<KeyTime> keys_;  // Between two that stand for the far past and the far future.
};

}  // namespace

Matrix separable_draws(const Kernel& kernel, MatrixView sites, MatrixView points, double resolution,
                       Index draws, Random& random, const Job& job) {
  return SeparableDraws(kernel, sites, points).draw(draws, resolution, random, job);
}

}  // namespace mrts
