#include "ranks/stored_sums.hpp"

#include "ranks/kernel_sums.hpp"

namespace mrts {
namespace {

std::vector<CloudPairs> both_ways(const Kernel& kernel, const StoredSums::SharedTree& receivers,
                                  const StoredSums::SharedTree& senders) {
  if (!receivers || !senders) return {};
  const CloudPairs pairs(kernel, *receivers, *senders);
  return {pairs, pairs.transposed()};
}

}  // namespace

StoredSums::Side::Side(SharedTree points)
    : tree(std::move(points)), fields(tree ? tree->points().rows() : 0, kLanes) {}

MutableMatrixView StoredSums::Side::gathered(MatrixView weights) {
  const MutableMatrixView some = fields.col_block(0, weights.cols());
  if (tree) tree->gather(weights, some);
  return some;
}

MutableMatrixView StoredSums::Side::cleared(Index columns) {
  std::fill_n(fields.data(), fields.rows() * columns, 0);
  return fields.col_block(0, columns);
}

void StoredSums::Side::spread(MutableMatrixView sums) {
  if (tree) tree->spread(fields.col_block(0, sums.cols()), sums);
}

StoredSums::SharedTree StoredSums::tree_of(MatrixView located, Index order) {
  return located.rows() > 0 ? std::make_shared<GridTree>(located, order) : nullptr;
}

StoredSums::StoredSums(const Kernel& kernel, Index order, SharedTree sources, SharedTree targets,
                       MatrixView located, const Team& team)
    : sources_(std::move(sources)), targets_(std::move(targets)) {
  // Each proxy travels once, with the row of its owner's fields that its weights are to come from.
  const Index d = located.cols();
  std::vector<Matrix> parts;
  for (const std::vector<PointTree::Node>& boxes : boxes_of_ranks(located, team)) {
    parts.emplace_back(0, d + 1);
    if (!sources_.tree || boxes.empty()) continue;
    const std::vector<Index> rows = sources_.tree->proxies(boxes, reach_of(kernel, order));
    parts.back() = side_by_side(select_rows(sources_.tree->points(), rows), as_column(rows));
  }
  parts = team.exchange_rows(std::move(parts));
  std::vector<Routes::Link> links;
  for (Index rank = 0; rank < team.size(); ++rank) {
    for (const Index row : as_numbers(parts[rank].col_block(d, 1)))
      links.push_back({length(links), rank, row});
  }
  to_proxies_.emplace(links, team);
  proxies_ = Side(tree_of(stacked({parts.begin(), parts.end()}).col_block(0, d), order));
  proxy_weights_ = Matrix(length(links), kLanes);

  from_proxies_ = both_ways(kernel, targets_.tree, proxies_.tree);
  if (sources_.tree && sources_.tree == targets_.tree) {
    mutual_.emplace(kernel, *sources_.tree);
  } else {
    from_sources_ = both_ways(kernel, targets_.tree, sources_.tree);
  }
}

void StoredSums::add(MatrixView x, MutableMatrixView y, const Point& shift) {
  const MatrixView weights = sources_.gathered(x);
  const MutableMatrixView far = proxy_weights_.col_block(0, x.cols());
  fill(far, 0);
  to_proxies_.value().add(Way::forward, weights, far);
  const MutableMatrixView sums = targets_.cleared(x.cols());
  if (mutual_) mutual_->add(weights, sums);
  if (!from_sources_.empty()) from_sources_.front().add(weights, sums, shift);
  if (!from_proxies_.empty()) from_proxies_.front().add(proxies_.gathered(far), sums, shift);
  targets_.spread(y);
}

void StoredSums::add_transposed(MatrixView x, MutableMatrixView y) {
  const MatrixView weights = targets_.gathered(x);
  const MutableMatrixView sums = sources_.cleared(x.cols());
  if (mutual_) mutual_->add(weights, sums);
  if (!from_sources_.empty()) from_sources_.back().add(weights, sums);
  const MutableMatrixView far = proxy_weights_.col_block(0, x.cols());
  fill(far, 0);
  if (!from_proxies_.empty()) {
    from_proxies_.back().add(weights, proxies_.cleared(x.cols()));
    proxies_.spread(far);
  }
  to_proxies_.value().add(Way::transposed, MatrixView(far), sums);
  sources_.spread(y);
}

}  // namespace mrts
