#include "cpu/tree_sums.hpp"

#include "core/views.hpp"

namespace mrts {

TreeSums::TreeSums(const Kernel& kernel, std::shared_ptr<const GridTree> sources)
    : kernel_(kernel), sources_(std::move(sources)) {}

void TreeSums::set_weights(MatrixView weights) {
  if (weights_.cols() != weights.cols())
    weights_ = Matrix(sources_->points().rows(), weights.cols());
  sources_->gather(weights, weights_);
}

Matrix TreeSums::at(const GridTree& targets) const {
  Matrix fields(targets.points().rows(), weights_.cols());
  if (&targets == sources_.get()) {
    if (!among_sources_) among_sources_.emplace(kernel_, targets);
    among_sources_->add(weights_, fields);
  } else {
    CloudPairs(kernel_, targets, *sources_).add(weights_, fields);
  }
  Matrix sums(length(targets.tree().sites), weights_.cols());
  targets.spread(fields, sums);
  return sums;
}

Matrix TreeSums::proxies(const std::vector<PointTree::Node>& boxes) const {
  const std::vector<Index> rows = sources_->proxies(boxes, reach_of(kernel_, sources_->order()));
  return side_by_side(select_rows(sources_->points(), rows), select_rows(weights_, rows));
}

}  // namespace mrts
