#include "core/team.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "core/checks.hpp"
#include "core/parallel.hpp"
#include "core/sorting.hpp"
#include "core/views.hpp"

namespace mrts {
namespace {

constexpr std::uint64_t kSignBit = std::uint64_t{1} << 63U;

// Integers in the order of the doubles, and back.
std::uint64_t ordered_bits(double value) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof bits);
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

double from_ordered_bits(std::uint64_t bits) {
  bits = (bits & kSignBit) != 0 ? bits & ~kSignBit : ~bits;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace

const std::shared_ptr<const Team>& Team::alone() {
  static const std::shared_ptr<const Team> team = std::make_shared<Team>();
  return team;
}

double Team::combined(double value, Reduction how) const {
  reduce(&value, 1, how);
  return value;
}

Index Team::sum(Index value) const {
  return is_alone() ? value : static_cast<Index>(sum(static_cast<double>(value)));
}

void Team::require_same(const char* name, const std::vector<double>& values) const {
  const std::vector<double> firsts =
      to_vector(gather(rank_ == 0 && !values.empty() ? Matrix(values) : Matrix(0, 1)));
  const auto is_same = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
  };
  require(std::equal(values.begin(), values.end(), firsts.begin(), firsts.end(), is_same),
          "the ranks differ in {}; give them all the same", name);
}

void Team::add_up(const std::vector<MutableMatrixView>& parts) const {
  if (is_alone()) return;
  std::vector<double> all;
  for (const MatrixView part : parts)
    for_each_entry(part, [&](Index i, Index j) { all.push_back(part(i, j)); });
  reduce(all.data(), length(all), Reduction::sum);
  auto total = all.begin();
  for (const MutableMatrixView part : parts)
    for_each_entry(part, [&](Index i, Index j) { part(i, j) = *total++; });
}

// As a sum in which all the other ranks have zeros.
Matrix Team::gather(MatrixView rows) const {
  Matrix counts(size(), 1);
  counts(rank(), 0) = static_cast<double>(rows.rows());
  add_up({counts});
  Matrix all(static_cast<Index>(mrts::sum(counts)), rows.cols());
  copy(rows,
       all.row_block(static_cast<Index>(mrts::sum(counts.row_block(0, rank()))), rows.rows()));
  reduce(all.data(), all.size(), Reduction::sum);
  return all;
}

std::vector<Matrix> Team::exchange_rows(std::vector<Matrix> rows) const {
  const Index cols = rows[rank()].cols();
  std::vector<std::string> messages(size());
  for (Index other = 0; other < size(); ++other) {
    if (other == rank()) continue;
    const Matrix part = std::move(rows[other]);
    if (!part.empty())
      messages[other].assign(reinterpret_cast<const char*>(part.data()),
                             part.size() * sizeof(double));
  }
  messages = exchange(std::move(messages));
  for (Index other = 0; other < size(); ++other) {
    if (other == rank()) continue;
    const std::string bytes = std::move(messages[other]);
    rows[other] = Matrix(bytes.empty() ? 0 : length(bytes) / (cols * Index{sizeof(double)}), cols);
    if (!bytes.empty()) std::memcpy(rows[other].data(), bytes.data(), bytes.size());
  }
  return rows;
}

// Ranks settle its bits a byte at a time, from counts of the values that agree so far.
double Team::quantile(const std::vector<double>& values, double share) const {
  double place = std::round(share * static_cast<double>(sum(length(values)) - 1));
  if (is_alone()) return nth_value(values, static_cast<Index>(place));
  std::vector<double> left = values;
  std::uint64_t bits = 0;
  for (int shift = 56; shift >= 0; shift -= 8) {
    const auto byte_of = [&](double value) { return ordered_bits(value) >> shift & 255U; };
    std::array<double, 256> counts{};
    for (const double value : left) ++counts[byte_of(value)];
    reduce(counts.data(), length(counts), Reduction::sum);
    std::uint64_t byte = 0;
    while (place >= counts[byte]) place -= counts[byte++];
    bits |= byte << shift;
    left.erase(std::remove_if(left.begin(), left.end(),
                              [&](double value) { return byte_of(value) != byte; }),
               left.end());
  }
  return from_ordered_bits(bits);
}

void Team::for_each(Index count, const std::function<void(Index)>& body) const {
  if (is_alone()) return parallel_outer_or_inner(count, body);
  for (Index i = 0; i < count; ++i) body(i);
}

}  // namespace mrts
