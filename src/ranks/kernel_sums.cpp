#include "ranks/kernel_sums.hpp"

#include "core/views.hpp"

namespace mrts {
namespace {

// A row for each: this rank, and the box's corners. One box would take in other ranks' sources.
Matrix boxes_around(MatrixView targets, Index rank) {
  constexpr Index kBoxes = 64;
  if (targets.rows() == 0) return {0, 1 + 2 * kMostCoordinates};
  const PointTree tree(targets, std::max<Index>(2, ceil_div(targets.rows(), kBoxes)));
  Matrix boxes((length(tree.nodes) + 1) / 2, 1 + 2 * kMostCoordinates);
  for (Index i = 0; i < boxes.rows(); ++i) {
    const PointTree::Node& leaf = tree.nodes[boxes.rows() - 1 + i];
    boxes(i, 0) = static_cast<double>(rank);
    for (Index c = 0; c < kMostCoordinates; ++c) {
      boxes(i, 1 + c) = leaf.low[c];
      boxes(i, 1 + kMostCoordinates + c) = leaf.high[c];
    }
  }
  return boxes;
}

}  // namespace

std::vector<std::vector<PointTree::Node>> boxes_of_ranks(MatrixView targets, const Team& team) {
  std::vector<std::vector<PointTree::Node>> boxes(team.size());
  if (team.is_alone()) return boxes;
  const Matrix all = team.gather(boxes_around(targets, team.rank()));
  for (Index i = 0; i < all.rows(); ++i) {
    boxes[static_cast<Index>(all(i, 0))].push_back(
        {point_at(all.col_block(1, kMostCoordinates), i),
         point_at(all.col_block(1 + kMostCoordinates, kMostCoordinates), i)});
  }
  boxes[team.rank()].clear();
  return boxes;
}

TeamKernelSums::TeamKernelSums(const Kernel& kernel, MatrixView sources, MatrixView targets,
                               Index order, const Team& team)
    : kernel_(kernel),
      order_(order),
      sources_(team.is_alone() ? sources.row_block(0, 0) : sources),
      team_(team),
      boxes_(boxes_of_ranks(targets, team)) {
  if (sources.rows() > 0) own_ = kernel_sums(kernel, sources, order);
}

void TeamKernelSums::set_weights(MatrixView weights) {
  columns_ = weights.cols();
  if (own_) own_->set_weights(weights);
  const Index d = sources_.cols();
  std::vector<Matrix> parts(team_.size(), Matrix(0, d + columns_));
  for (Index rank = 0; rank < team_.size() && own_; ++rank) {
    if (!boxes_[rank].empty()) parts[rank] = own_->proxies(boxes_[rank]);
  }
  parts = team_.exchange_rows(std::move(parts));
  const Matrix all = stacked({parts.begin(), parts.end()});
  others_.reset();
  if (all.rows() == 0) return;
  others_ = kernel_sums(kernel_, all.col_block(0, d), order_);
  others_->set_weights(all.col_block(d, columns_));
}

Matrix TeamKernelSums::at(MatrixView targets) const {
  if (targets.rows() == 0) return {0, columns_};
  Matrix sums = own_ ? own_->at(targets) : Matrix(targets.rows(), columns_);
  if (others_) add_scaled(1, others_->at(targets), sums);
  return sums;
}

Matrix TeamKernelSums::at_sources() const {
  if (!own_) return {0, columns_};
  Matrix sums = own_->at_sources();
  if (others_) add_scaled(1, others_->at(sources_), sums);
  return sums;
}

}  // namespace mrts
