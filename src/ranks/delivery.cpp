#include "ranks/delivery.hpp"

#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// For sorted keys, the rank whose stretch of the order each is in. The stretches are about equal.
std::vector<Index> stretches(MatrixView keys, const Team& team) {
  constexpr Index kSamplesPerRank = 64;
  const Index step = ceil_div(team.sum(keys.rows()) + 1, kSamplesPerRank * team.size());
  const Matrix samples = distinct_rows(
      team.gather(select_rows(keys, evenly_spaced(keys.rows(), ceil_div(keys.rows(), step)))));
  std::vector<Index> ranks(keys.rows());
  for (Index i = 0, passed = 0; i < keys.rows(); ++i) {
    while (passed + 1 < samples.rows() && compare_rows(samples, passed + 1, keys, i) <= 0) ++passed;
    ranks[i] = passed * team.size() / samples.rows();
  }
  return ranks;
}

// The order of keys that are sorted within each of some consecutive runs.
std::vector<Index> merged_runs(MatrixView keys, const std::vector<Index>& lengths) {
  std::vector<Index> order = all_indices(keys.rows());
  std::vector<Index> starts = {0};
  for (const Index count : lengths) starts.push_back(starts.back() + count);
  const auto at = [&](Index run) { return order.begin() + starts[std::min(run, length(lengths))]; };
  for (Index width = 1; width < length(lengths); width *= 2) {
    for (Index run = 0; run + width < length(lengths); run += 2 * width) {
      std::inplace_merge(at(run), at(run + width), at(run + 2 * width),
                         [&](Index i, Index j) { return compare_rows(keys, i, keys, j) < 0; });
    }
  }
  return order;
}

}  // namespace

Delivery::Delivery(const std::vector<Index>& destinations, const Team& team)
    : team_(team), count_(length(destinations)), rows_(team.size()) {
  for (Index i = 0; i < count_; ++i) rows_[destinations[i]].push_back(i);
}

Matrix Delivery::send(MatrixView rows) {
  std::vector<Matrix> parts;
  for (const std::vector<Index>& some : rows_) parts.push_back(select_rows(rows, some));
  parts = team_.exchange_rows(std::move(parts));
  arrivals_.clear();
  for (const Matrix& part : parts) arrivals_.push_back(part.rows());
  return stacked({parts.begin(), parts.end()});
}

Matrix Delivery::send_back(MatrixView answers) const {
  std::vector<Matrix> parts;
  Index first = 0;
  for (const Index count : arrivals_) {
    parts.emplace_back(answers.row_block(first, count));
    first += count;
  }
  parts = team_.exchange_rows(std::move(parts));
  Matrix result(count_, answers.cols());
  for (Index rank = 0; rank < team_.size(); ++rank) place_rows(parts[rank], rows_[rank], result);
  return result;
}

std::vector<Index> positions_among_all(MatrixView keys, const Team& team) {
  if (team.is_alone()) return all_indices(keys.rows());
  Delivery delivery(stretches(keys, team), team);
  const Matrix stretch = delivery.send(keys);
  const double before = sum(team.gather(as_column({stretch.rows()})).row_block(0, team.rank()));
  Matrix positions(stretch.rows(), 1);
  double position = before;
  for (const Index row : merged_runs(stretch, delivery.arrivals())) positions(row, 0) = position++;
  return as_numbers(delivery.send_back(positions));
}

}  // namespace mrts
