#include "kriging/cell_weights.hpp"

#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cpu/cell_system.hpp"
#include "cpu/conditionals.hpp"

namespace mrts {
namespace {

using cpu::CellSystem;

// Overwrites its last argument with L⁻¹k for one of the matrices, at some targets, which are these
// members of the cells.
using Links = FunctionRef<void(CellSystem& system, Index matrix, const std::vector<Index>& targets,
                               const Index* members, MutableMatrixView links)>;

class CellWeigher {
 public:
  CellWeigher(const CellWeights& task, const Cells& cells, Index matrices, Links links)
      : task_(task),
        kernel_(task.covariance.kernel()),
        cells_(cells),
        links_(links),
        blocks_(matrices) {}

  std::vector<BlockSparse> run() {
    const Index members = length(cells_.members);
    const Index usual =
        std::min(task_.enlargement * task_.sites.scales().size(), task_.sites.search().total());
    task_.job.require_memory(bytes_of(members * length(blocks_), usual), "the weights of a plan",
                             "make plans for fewer points at a time");
    Index done = 0;
    const auto visit = [&](const Neighbourhoods& some) {
      task_.job.report("finding the weights of a plan", done, members);
      add(some);
      done += length(some.targets);
    };
    task_.sites.share(cells_, visit, task_.enlargement);
    std::vector<BlockSparse> result;
    result.reserve(blocks_.size());
    for (std::vector<BlockSparse::Block>& blocks : blocks_) result.emplace_back(std::move(blocks));
    return result;
  }

 private:
  void add(const Neighbourhoods& some) {
    constexpr Index kSitesPerTask = 1024;
    const Index known = length(blocks_.front());
    const Index count = some.sites.targets;
    for (std::vector<BlockSparse::Block>& blocks : blocks_) blocks.resize(known + count);
    parallel_pieces(count, ceil_div(kSitesPerTask, some.sites.most), [&](Index first, Index cells) {
      CellSystem system(kernel_, some.sites.most, task_.targets.cols());
      for (Index cell = first; cell < first + cells; ++cell) {
        const NeighbourView chosen = some.sites.view().col_block(cell, 1);
        system.factorise(chosen, task_.sites.points(), some.errors.col_block(cell, 1));
        for (Index matrix = 0; matrix < length(blocks_); ++matrix) {
          BlockSparse::Block& block = blocks_[matrix][known + cell];
          for (Index j = 0; j < chosen.rows() && chosen(j, 0) != kNoNeighbour; ++j)
            block.cols.push_back(task_.places[chosen(j, 0)]);
          weigh(system, matrix, &some.targets[some.starts[cell]],
                some.starts[cell + 1] - some.starts[cell], block);
        }
      }
    });
  }

  // Unless the cells overlap, their members go by the numbers of the targets.
  void weigh(CellSystem& system, Index matrix, const Index* members, Index count,
             BlockSparse::Block& block) {
    const bool blends = !cells_.shares.empty();
    for (Index i = 0; i < count; ++i)
      block.rows.push_back(blends ? cells_.members[members[i]] : members[i]);
    block.entries.resize(count * length(block.cols));
    const auto entries =
        MutableMatrixView::column_major(block.entries.data(), count, length(block.cols));
    for_each_piece(count, CellSystem::kTargetsAtOnce, [&](Index first, Index some) {
      Matrix weights(round_up(some, kLanes), length(system.sites()));
      links_(system, matrix, {&block.rows[first], &block.rows[first] + some}, members + first,
             weights);
      solve_packed_transposed(system.factor(), weights);
      for_each_entry(entries.row_block(first, some), [&](Index i, Index j) {
        entries(first + i, j) = weights(i, j) * (blends ? cells_.shares[members[first + i]] : 1);
      });
    });
  }

  const CellWeights& task_;
  Kernel kernel_;
  const Cells& cells_;
  Links links_;
  std::vector<std::vector<BlockSparse::Block>> blocks_;
};

// White noise is seen only by the sites that lie at a target.
BlockSparse weights_of_repeats(const CellWeights& task) {
  const Neighbourhoods near = task.sites.for_each(task.targets);
  const Matrix weights = solve_conditionals(task.covariance.kernel(), task.sites.points(),
                                            near.errors, task.targets, near.sites.view())
                             .weights;
  std::vector<BlockSparse::Block> blocks;
  for_each_entry(weights, [&](Index j, Index target) {
    if (weights(j, target) != 0)
      blocks.push_back(
          {{target}, {task.places[near.sites.view()(j, target)]}, {weights(j, target)}});
  });
  return BlockSparse(std::move(blocks));
}

}  // namespace

BlockSparse CellWeights::of_values(Matrix& variances) const {
  variances = Matrix(targets.rows(), 1);
  if (targets.rows() == 0 || !covariance.has_field()) return {};
  if (covariance.terms.empty()) return weights_of_repeats(*this);
  const Cells cells = sites.cells(targets);
  Matrix left(length(cells.members), 1);
  const auto links = [&](CellSystem& system, Index, const std::vector<Index>& rows,
                         const Index* members, MutableMatrixView out) {
    copy(system.links(rows.data(), length(rows), targets), out);
    system.write_variances(members, length(rows), left);
  };
  BlockSparse weights = std::move(CellWeigher(*this, cells, 1, links).run().front());
  if (cells.shares.empty()) variances = left;
  for (Index i = 0; i < length(cells.shares); ++i)
    variances(cells.members[i], 0) += cells.shares[i] * left(i, 0);
  return weights;
}

std::vector<BlockSparse> CellWeights::of_slopes(double step) const {
  if (targets.rows() == 0 || covariance.terms.empty())
    return std::vector<BlockSparse>(targets.cols());
  const auto links = [&](CellSystem& system, Index axis, const std::vector<Index>& rows,
                         const Index*, MutableMatrixView out) {
    const std::vector<Index> all = all_indices(length(rows));
    for (const double side : {-1, 1}) {
      Matrix moved = select_rows(targets, rows);
      for (const Index i : all) moved(i, axis) += side * step;
      add_scaled(side / (2 * step), system.links(all.data(), length(all), moved), out);
    }
  };
  return CellWeigher(*this, sites.cells(targets), targets.cols(), links).run();
}

}  // namespace mrts
