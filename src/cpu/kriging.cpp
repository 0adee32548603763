#include "cpu/kriging.hpp"

#include <array>

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"

namespace mrts::cpu {
namespace {

constexpr Index kTargetsAtOnce = 64;

// With C = LL' among the sites and k their covariances with a target, kriging is (L⁻¹k)'L⁻¹r, and
// takes ‖L⁻¹k‖² off the variance. One thread's workspace.
class CellKriging {
 public:
  CellKriging(const Kernel& kernel, Index most, Index dimension, Index packed_rows, Index columns)
      : kernel_(kernel),
        sites_(round_up(most, kLanes), dimension),
        factor_(sites_.rows(), sites_.rows()),
        least_(sites_.rows()),
        residuals_(packed_rows, sites_.rows()),
        targets_(kTargetsAtOnce, dimension),
        links_(kTargetsAtOnce, sites_.rows()),
        sums_(kTargetsAtOnce, columns) {}

  void factorise(NeighbourView chosen, MatrixView sites, MatrixView errors, MatrixView residuals) {
    Index count = chosen.rows();
    while (chosen(count - 1, 0) == kNoNeighbour) --count;
    size_ = round_up(count, kLanes);
    for (Index j = 0; j < size_; ++j) {
      // Padding repeats the first site, and gets no weight.
      const bool is_there = j < count;
      const Index site = chosen(is_there ? j : 0, 0);
      for (Index c = 0; c < sites.cols(); ++c) sites_(j, c) = sites(site, c);
      std::copy_n(&residuals(0, site), residuals.rows(), &residuals_(0, j));
      least_[j] = is_there ? kRedundantShare * (kernel_.variance + errors(j, 0)) : kInfinity;
    }
    for (Index first = 0; first < size_; first += kLanes) {
      fill_covariances(kernel_, sites_.row_block(first, size_ - first),
                       sites_.row_block(first, kLanes),
                       factor_.block(first, first, size_ - first, kLanes));
    }
    for (Index j = 0; j < count; ++j) factor_(j, j) += errors(j, 0);
    factorise_packed(factor_.block(0, 0, size_, size_), least_.data());
    solve_packed(factor_.block(0, 0, size_, size_), residuals_.col_block(0, size_));
  }

  void krige(const Index* rows, Index count, MatrixView targets, MutableMatrixView fields,
             Matrix& variances) {
    const Index padded = round_up(count, kLanes);
    const MutableMatrixView here = targets_.row_block(0, padded);
    const MutableMatrixView links = links_.block(0, 0, padded, size_);
    const MutableMatrixView sums = sums_.row_block(0, padded);
    for_each_entry(
        here, [&](Index i, Index c) { here(i, c) = targets(rows[std::min(i, count - 1)], c); });
    fill_covariances(kernel_, here, sites_.row_block(0, size_), links);
    solve_packed(factor_.block(0, 0, size_, size_), links);
    fill(sums, 0);
    add_packed_product(links, residuals_.block(0, 0, sums.cols(), size_).transposed(), sums);
    for_each_entry(sums.row_block(0, count),
                   [&](Index i, Index j) { fields(rows[i], j) += sums(i, j); });

    std::array<double, kTargetsAtOnce> explained{};
    for (Index j = 0; j < links.cols(); ++j) {
      const double* column = &links(0, j);
      for (Index i = 0; i < padded; ++i) explained[i] += column[i] * column[i];
    }
    for (Index i = 0; i < count; ++i)
      variances(rows[i], 0) = std::max(kernel_.variance - explained[i], 0.0);
  }

 private:
  const Kernel& kernel_;
  Index size_ = 0;  // Of the cell at hand, with its padding.
  Matrix sites_;
  Matrix factor_;
  std::vector<double> least_;
  Matrix residuals_;
  Matrix targets_;
  Matrix links_;
  Matrix sums_;
};

void krige_each_target(const Kriging& task, MutableMatrixView fields, Matrix& variances) {
  parallel_pieces(task.targets.rows(), 128, [&](Index first, Index count) {
    const NeighbourView some = task.neighbourhoods.sites.view().col_block(first, count);
    const Conditionals conditionals =
        solve_conditionals(task.kernel, task.sites, task.neighbourhoods.errors,
                           task.targets.row_block(first, count), some);
    Matrix sums = pack(fields.row_block(first, count));
    add_weighted_columns(1, conditionals.weights, some, task.residuals, sums);
    unpack(sums, fields.row_block(first, count));
    copy(conditionals.variances, variances.row_block(first, count));
  });
}

}  // namespace

void krige(const Kriging& task, MutableMatrixView fields, Matrix& variances) {
  const Neighbourhoods& cells = task.neighbourhoods;
  if (cells.starts.empty()) return krige_each_target(task, fields, variances);
  const NeighbourView chosen = cells.sites.view();
  const Index piece = std::clamp<Index>(chosen.cols() / (8 * thread_count()), 1, 64);
  parallel_pieces(chosen.cols(), piece, [&](Index first, Index count) {
    CellKriging kriging(task.kernel, chosen.rows(), task.sites.cols(), task.residuals.rows(),
                        fields.cols());
    for (Index cell = first; cell < first + count; ++cell) {
      const Index start = cells.starts[cell];
      kriging.factorise(chosen.col_block(cell, 1), task.sites, cells.errors.col_block(cell, 1),
                        task.residuals);
      for_each_piece(cells.starts[cell + 1] - start, kTargetsAtOnce, [&](Index offset, Index some) {
        kriging.krige(&cells.targets[start + offset], some, task.targets, fields, variances);
      });
    }
  });
}

}  // namespace mrts::cpu
