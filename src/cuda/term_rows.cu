#include "cuda/launch.cuh"
#include "cuda/sorting.hpp"
#include "cuda/term_rows.hpp"
#include "cuda/transforms.hpp"

namespace mrts::cuda {

DeviceMatrix load_rows(Resources& gpu, const OrderedRows& rows, const DeviceArray<Index>& chosen,
                       DeviceView points, DeviceView columns) {
  DeviceMatrix on_device = upload_rows(gpu, rows.sites, chosen);
  const DeviceView sites = on_device;
  const FrameMap frame = rows.frame;
  launch_each(gpu, "frame_rows", sites.rows, [=] __device__(Index i) {
    for (Index c = 0; c < frame.dimension; ++c) points(c, i) = frame(sites, i, c);
    points(frame.dimension, i) = 1;
    points(frame.dimension + 1, i) = 0;
  });
  upload_transposed(gpu, rows.relative_variance, points.row_block(frame.dimension, 1), chosen);
  upload_transposed(gpu, rows.added_variance, points.row_block(frame.dimension + 1, 1), chosen);
  const Index replicates = rows.values.cols();
  upload_transposed(gpu, rows.values, columns.row_block(columns.rows - replicates, replicates),
                    chosen);
  return on_device;
}

TermLinks::TermLinks(Resources& gpu, const OrderedRows& rows)
    : gpu_(gpu),
      forest_(Forest::of(gpu, rows.search)),
      scales_(rows.scales),
      positions_(gpu, rows.terms),
      homes_(gpu, rows.rows, rows.rows != nullptr ? rows.sites.rows() : 0) {}

void TermLinks::find(Index first, Index group, View<Index> links) const {
  const Index* own = positions_.data() + first;
  const Index* homes = homes_.data();
  const Index most = links.rows() - 2;
  forest_->queue(scales_, {links.cols(), forest_->points(), own, own, links.row_block(0, most)});
  launch_each(gpu_, "link_terms", links.cols(), [=] __device__(Index term) {
    links(most, term) = own[term];
    links(most + 1, term) = group;
    for (Index j = 0; j <= most && homes != nullptr; ++j) {
      if (links(j, term) != kNoNeighbour) links(j, term) = homes[links(j, term)];
    }
  });
}

DeviceArray<Index> TermLinks::compact(View<Index> links) const {
  const Index n = forest_->points().rows;
  const Index entries = (links.rows() - 1) * links.cols();
  // For each row, and after them all: at first whether it occurs, and then how many do before it.
  const auto counts = DeviceArray<Index>::zeros(gpu_, n + 1);
  Index* before = counts.data();
  launch_each(gpu_, "mark_rows", entries, [=] __device__(Index entry) {
    if (const Index row = links(entry / links.cols(), entry % links.cols()); row != kNoNeighbour)
      atomicMax(reinterpret_cast<long long*>(before + row), 1LL);
  });
  exclusive_sums(gpu_, before, n + 1);
  launch_each(gpu_, "renumber_rows", entries, [=] __device__(Index entry) {
    if (Index& row = links(entry / links.cols(), entry % links.cols()); row != kNoNeighbour)
      row = before[row];
  });
  DeviceArray<Index> result(gpu_, fetch(gpu_, before + n));
  Index* used = result.data();
  launch_each(gpu_, "list_rows", n, [=] __device__(Index row) {
    if (before[row + 1] > before[row]) used[before[row]] = row;
  });
  return result;
}

}  // namespace mrts::cuda
