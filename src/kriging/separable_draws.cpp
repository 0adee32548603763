#include "kriging/separable_draws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "covariance/separable.hpp"
#include "cpu/conditionals.hpp"
#include "cpu/lattice_sums.hpp"
#include "geometry/maximin.hpp"
#include "linalg/cholesky.hpp"
#include "linalg/packed.hpp"
#include "linalg/products.hpp"

namespace mrts {
namespace {

// As many as a cell has nearest sites. Without noise they screen the rest well.
constexpr Index kEarlierPlaces = 40;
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

  [[nodiscard]] Matrix draw(Index draws, Random& random, const Job& job) const {
    Matrix result(rows(), draws);
    std::vector<Random> streams = random.streams(key_times() + 1);
    parallel_for(length(streams), [&](Index k) { draw_between(k, streams[k], result); });
    if (key_times() == 0) return result;
    const Matrix& places = index_.places;
    const Neighbours earlier =
        NeighbourSearch(places, 0).find(places, kEarlierPlaces, all_indices(places.rows()));
    for (Index t = 0; t < length(terms_); ++t) {
      job.report("simulating", t, length(terms_));
      const Conditionals in_space = given_earlier(terms_[t].in_space, earlier.view());
      streams = random.streams(ceil_div(draws, kDrawsInBatch));
      parallel_pieces(draws, kDrawsInBatch, [&](Index first, Index count) {
        add_term(terms_[t], in_space, earlier.view(), streams[first / kDrawsInBatch],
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

  // The places of the sites in maximin order, and then the others in theirs. So no site needs
  // the others.
  void order_places(Index sites) {
    std::vector<bool> has_site(index_.places.rows());
    for (Index i = 0; i < sites; ++i) has_site[index_.place_of[i]] = true;
    std::array<std::vector<Index>, 2> parts;
    for (Index place = 0; place < length(has_site); ++place)
      parts[has_site[place] ? 0 : 1].push_back(place);
    std::vector<Index> order;
    for (const std::vector<Index>& part : parts) {
      if (part.empty()) continue;
      for (const Index i : maximin_rows(select_rows(index_.places, part))) order.push_back(part[i]);
    }
    index_.places = select_rows(index_.places, order);
    std::vector<Index> position(order.size());
    for (Index i = 0; i < length(order); ++i) position[order[i]] = i;
    for (Index& place : index_.place_of) place = position[place];
  }

  // Those of the rows at key time k and on either side, and all that they are drawn from, in order.
  [[nodiscard]] std::vector<Index> places_needed(Index k, NeighbourView earlier) const {
    std::vector<std::uint8_t> is_needed;
    for (const auto* some : {&keys_[k - 1].after, &keys_[k].rows, &keys_[k].after}) {
      for (const Index row : *some) {
        const Index place = index_.place_of[row];
        is_needed.resize(std::max(length(is_needed), place + 1));
        is_needed[place] = 1;
      }
    }
    std::vector<Index> places;
    for (Index place = length(is_needed) - 1; place >= 0; --place) {
      if (is_needed[place] == 0) continue;
      places.push_back(place);
      for (Index j = 0; j < std::min(place, earlier.rows()); ++j) is_needed[earlier(j, place)] = 1;
    }
    std::reverse(places.begin(), places.end());
    return places;
  }

  [[nodiscard]] Conditionals given_earlier(const Kernel& kernel, NeighbourView earlier) const {
    constexpr Index kPlacesAtOnce = 256;
    const Matrix& places = index_.places;
    const Matrix no_errors(places.rows(), 1);
    Conditionals all{Matrix(earlier.rows(), places.rows()), Matrix(places.rows(), 1)};
    parallel_pieces(places.rows(), kPlacesAtOnce, [&](Index first, Index count) {
      const Conditionals some =
          solve_conditionals(kernel, places, no_errors, places.row_block(first, count),
                             earlier.col_block(first, count));
      copy(some.weights, all.weights.col_block(first, count));
      copy(some.variances, all.variances.row_block(first, count));
    });
    return all;
  }

  // Adds the term at the key times, and its interpolation between them.
  void add_term(const SeparableTerm& term, const Conditionals& in_space, NeighbourView earlier,
                Random& random, MutableMatrixView result) const {
    const Index draws = result.cols();
    RememberingNormals normals(term, draws, index_.places.rows());
    Matrix field(round_up(draws, kLanes), index_.places.rows());
    const auto add = [&](Index row, double weight) {
      for (Index j = 0; j < draws; ++j) result(row, j) += weight * field(j, index_.place_of[row]);
    };
    for (Index k = 1; k <= key_times(); ++k) {
      const double now = keys_[k].time;
      for (const Index i : places_needed(k, earlier)) {
        const double sd = std::sqrt(in_space.variances(i, 0));
        const MatrixView own = normals.at(i, now, random);
        for (Index j = 0; j < draws; ++j) field(j, i) = sd * own(j, 0);
        add_weighted_columns(1, in_space.weights.col_block(i, 1), earlier.col_block(i, 1), field,
                             field.col_block(i, 1));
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

Matrix separable_draws(const Kernel& kernel, MatrixView sites, MatrixView points, Index draws,
                       Random& random, const Job& job) {
  return SeparableDraws(kernel, sites, points).draw(draws, random, job);
}

}  // namespace mrts
