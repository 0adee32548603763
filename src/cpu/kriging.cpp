#include "cpu/kriging.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/cell_system.hpp"
#include "cpu/conditionals.hpp"
#include "linalg/packed.hpp"

namespace mrts::cpu {
namespace {

// Kriging is k'C⁻¹r for the residuals r. One thread's workspace.
class CellKriging {
 public:
  CellKriging(const Kriging& task, MutableMatrixView fields, MutableMatrixView variances)
      : task_(task),
        fields_(fields),
        variances_(variances),
        system_(task.kernel, task.neighbourhoods.sites.most, task.sites.cols()),
        whitened_(task.residuals.rows(), round_up(task.neighbourhoods.sites.most, kLanes)),
        sums_(CellSystem::kTargetsAtOnce, whitened_.rows()) {}

  // Of the two solves with L, the second is with whichever are fewer: targets, or columns of r.
  void krige(Index cell) {
    const Neighbourhoods& cells = task_.neighbourhoods;
    system_.factorise(cells.sites.view().col_block(cell, 1), task_.sites,
                      cells.errors.col_block(cell, 1));
    const Index targets = cells.starts[cell + 1] - cells.starts[cell];
    const bool whitens = whitened_.rows() <= round_up(targets, kLanes);
    if (whitens) whiten();
    for_each_piece(targets, CellSystem::kTargetsAtOnce, [&](Index first, Index count) {
      const Index* rows = &cells.targets[cells.starts[cell] + first];
      const MutableMatrixView links = system_.links(rows, count, task_.targets);
      system_.write_variances(rows, count, variances_);
      const MatrixView sums = whitens ? by_whitened(links) : by_weights(links, count);
      for (Index i = 0; i < count; ++i) {
        for (Index j = 0; j < fields_.cols(); ++j) fields_(rows[i], j) += sums(i, j);
      }
    });
  }

 private:
  void whiten() {
    const std::vector<Index>& sites = system_.sites();
    for (Index j = 0; j < length(sites); ++j)
      std::copy_n(&task_.residuals(0, sites[j]), whitened_.rows(), &whitened_(0, j));
    solve_packed(system_.factor(), whitened_.col_block(0, length(sites)));
  }

  MutableMatrixView zeros(Index rows, Index cols) {
    std::fill_n(sums_.data(), rows * cols, 0);
    return MutableMatrixView::column_major(sums_.data(), rows, cols);
  }

  MatrixView by_whitened(MatrixView links) {
    const MutableMatrixView sums = zeros(links.rows(), fields_.cols());
    add_packed_product(links, whitened_.block(0, 0, sums.cols(), links.cols()).transposed(), sums);
    return sums;
  }

  MatrixView by_weights(MutableMatrixView links, Index targets) {
    solve_packed_transposed(system_.factor(), links);
    const MutableMatrixView sums = zeros(task_.residuals.rows(), targets);
    add_packed_product(task_.residuals, system_.sites().data(),
                       links.row_block(0, targets).transposed(), sums);
    return sums.transposed();
  }

  const Kriging& task_;
  MutableMatrixView fields_;
  MutableMatrixView variances_;
  CellSystem system_;
  Matrix whitened_;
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
    CellKriging kriging(task, fields, variances);
    for (Index cell = first; cell < first + count; ++cell) kriging.krige(cell);
  });
}

}  // namespace mrts::cpu
