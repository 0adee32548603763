#include "cpu/lattice_sums.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/views.hpp"
#include "geometry/site_index.hpp"

namespace mrts {
namespace {

// The distinct rows, and in `numbers` the place of each row among them.
Matrix number_rows(MatrixView rows, std::vector<Index>& numbers) {
  numbers.resize(rows.rows());
  std::vector<Index> firsts;
  for (const Index i : sorted_rows(rows)) {
    if (firsts.empty() || compare_rows(rows, firsts.back(), rows, i) != 0) firsts.push_back(i);
    numbers[i] = length(firsts) - 1;
  }
  return select_rows(rows, firsts);
}

// Of one term each.
bool are_proportional(const Kernel& a, const Kernel& b) {
  if (a.count != 1 || b.count != 1 || a.terms[0].rate != b.terms[0].rate || !(a.variance > 0))
    return false;
  // The smoothness shows in how many powers of the distance are absent.
  const auto absent = [](const TermForm& form) {
    return std::count(std::begin(form.value), std::end(form.value), 0.0);
  };
  return absent(a.terms[0]) == absent(b.terms[0]);
}

}  // namespace

LatticeIndex::LatticeIndex(MatrixView points) {
  const Index d = points.cols() - 1;
  places = number_rows(points.col_block(0, d), place_of);
  times = to_vector(number_rows(points.col_block(d, 1), time_of));
}

LatticeSize LatticeIndex::size() const {
  return {static_cast<double>(place_of.size()), static_cast<double>(places.rows()),
          static_cast<double>(times.size())};
}

LatticeSums::LatticeSums(const Kernel& kernel, LatticeIndex sources, Index order)
    : kernel_(kernel),
      sources_(std::move(sources)),
      tree_(std::make_shared<GridTree>(sources_.places, order)) {
  for (const SeparableTerm& term : separable_terms(kernel)) terms_.push_back({term});
}

void LatticeSums::set_weights(MatrixView weights) {
  const std::vector<double>& times = sources_.times;
  columns_ = weights.cols();
  weights_ = Matrix(sources_.places.rows(), length(times) * columns_);
  for_each_entry(weights, [&](Index i, Index c) {
    weights_(sources_.place_of[i], sources_.time_of[i] * columns_ + c) += weights(i, c);
  });
  for (Term& term : terms_) {
    const auto carry = [&](Matrix& sums, Index from, Index to) {
      add_scaled(term.memory(std::abs(times[to] - times[from])),
                 sums.col_block(from * columns_, columns_),
                 sums.col_block(to * columns_, columns_));
    };
    term.before = term.after = weights_;
    for (Index t = 1; t < length(times); ++t) carry(term.before, t - 1, t);
    for (Index t = length(times) - 1; t > 0; --t) carry(term.after, t, t - 1);
  }
}

Matrix LatticeSums::weights_at(const Term& term, const std::vector<double>& times) const {
  const std::vector<double>& known = sources_.times;
  Matrix result(weights_.rows(), length(times) * columns_);
  for (Index t = 0; t < length(times); ++t) {
    const auto add = [&](const Matrix& sums, Index from) {
      add_scaled(term.memory(std::abs(times[t] - known[from])),
                 sums.col_block(from * columns_, columns_),
                 result.col_block(t * columns_, columns_));
    };
    const Index next = std::upper_bound(known.begin(), known.end(), times[t]) - known.begin();
    if (next > 0) add(term.before, next - 1);
    if (next < length(known)) add(term.after, next);
  }
  return result;
}

Matrix LatticeSums::at(const LatticeIndex& targets, const GridTree& places) const {
  Matrix result(length(targets.place_of), columns_);
  for (auto term = terms_.begin(); term != terms_.end();) {
    // A term and its lasting part differ in space only by a factor, and share one sum.
    const Kernel& kernel = term->in_space;
    Matrix weights = weights_at(*term, targets.times);
    for (++term; term != terms_.end() && are_proportional(kernel, term->in_space); ++term)
      add_scaled(term->in_space.variance / kernel.variance, weights_at(*term, targets.times),
                 weights);
    TreeSums in_space(kernel, tree_);
    in_space.set_weights(weights);
    const Matrix sums = in_space.at(places);
    for_each_entry(result, [&](Index i, Index c) {
      result(i, c) += sums(targets.place_of[i], targets.time_of[i] * columns_ + c);
    });
  }
  return result;
}

// Targets that leave most of their own lattice empty are halved in time.
Matrix LatticeSums::at(MatrixView targets) const {
  constexpr double kFewTimes = 16;  // They cost little more than one.
  constexpr double kCellsPerTarget = 4;
  const LatticeIndex index(targets);
  const LatticeSize size = index.size();
  if (size.times <= kFewTimes || size.places * size.times <= kCellsPerTarget * size.rows)
    return at(index, GridTree(index.places, tree_->order()));
  std::array<std::vector<Index>, 2> halves;
  for (Index i = 0; i < targets.rows(); ++i)
    halves[2 * index.time_of[i] < length(index.times) ? 0 : 1].push_back(i);
  Matrix result(targets.rows(), columns_);
  for (const std::vector<Index>& half : halves)
    place_rows(at(select_rows(targets, half)), half, result);
  return result;
}

// The proxies in space, each at every time.
Matrix LatticeSums::proxies(const std::vector<PointTree::Node>& boxes) const {
  const Index d = sources_.places.cols();
  std::vector<PointTree::Node> flat = boxes;
  for (PointTree::Node& box : flat) box.low[d] = box.high[d] = 0;
  Kernel in_space = kernel_;
  in_space.has_time = false;
  TreeSums sums(in_space, tree_);
  sums.set_weights(weights_);
  const Matrix all = sums.proxies(flat);
  Matrix result(all.rows() * length(sources_.times), d + 1 + columns_);
  for (Index t = 0; t < length(sources_.times); ++t) {
    const MutableMatrixView then = result.row_block(t * all.rows(), all.rows());
    copy(all.col_block(0, d), then.col_block(0, d));
    fill(then.col_block(d, 1), sources_.times[t]);
    copy(all.col_block(d + t * columns_, columns_), then.col_block(d + 1, columns_));
  }
  return result;
}

}  // namespace mrts
