#include "cpu/cell_system.hpp"

#include <array>

#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"

namespace mrts::cpu {

CellSystem::CellSystem(const Kernel& kernel, Index most, Index dimension)
    : kernel_(kernel),
      points_(round_up(most, kLanes), dimension),
      // Columns that lie a power of two apart would all meet in a few sets of the cache.
      factor_(points_.rows() | kLanes, points_.rows()),
      least_(points_.rows()),
      targets_(kTargetsAtOnce, dimension),
      storage_(kTargetsAtOnce | kLanes, points_.rows()) {}

void CellSystem::factorise(NeighbourView chosen, MatrixView sites, MatrixView errors) {
  Index count = chosen.rows();
  while (chosen(count - 1, 0) == kNoNeighbour) --count;
  const Index size = round_up(count, kLanes);
  chosen_.resize(size);
  for (Index j = 0; j < size; ++j) {
    const bool is_there = j < count;
    chosen_[j] = chosen(is_there ? j : 0, 0);
    for (Index c = 0; c < sites.cols(); ++c) points_(j, c) = sites(chosen_[j], c);
    least_[j] = is_there ? kRedundantShare * (kernel_.variance + errors(j, 0)) : kInfinity;
  }
  for (Index first = 0; first < size; first += kLanes) {
    fill_covariances(kernel_, points_.row_block(first, size - first),
                     points_.row_block(first, kLanes),
                     factor_.block(first, first, size - first, kLanes));
  }
  for (Index j = 0; j < count; ++j)
    factor_(j, j) += std::max(errors(j, 0), kLeastErrorShare * kernel_.variance);
  factorise_packed(factor_.block(0, 0, size, size), least_.data());
}

MatrixView CellSystem::factor() const {
  return factor_.block(0, 0, length(chosen_), length(chosen_));
}

MutableMatrixView CellSystem::links(const Index* rows, Index count, MatrixView targets) {
  const Index padded = round_up(count, kLanes);
  const MutableMatrixView here = targets_.row_block(0, padded);
  for_each_entry(here,
                 [&](Index i, Index c) { here(i, c) = targets(rows[std::min(i, count - 1)], c); });
  links_ = {storage_.data(), padded, length(chosen_), 1, padded | kLanes};
  fill_covariances(kernel_, here, points_.row_block(0, length(chosen_)), links_);
  solve_packed(factor(), links_);
  return links_;
}

void CellSystem::write_variances(const Index* rows, Index count,
                                 MutableMatrixView variances) const {
  for_each_piece(count, kLanes, [&](Index first, Index some) {
    std::array<double, kLanes> explained{};
    for (Index j = 0; j < links_.cols(); ++j) {
      const double* column = &links_(first, j);
      for (Index i = 0; i < kLanes; ++i) explained[i] += column[i] * column[i];
    }
    for (Index i = 0; i < some; ++i)
      variances(rows[first + i], 0) = std::max(kernel_.variance - explained[i], 0.0);
  });
}

}  // namespace mrts::cpu
