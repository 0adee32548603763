#include "core/job.hpp"
#include "cuda/design.hpp"
#include "cuda/forest.hpp"
#include "cuda/launch.cuh"
#include "cuda/ordered_sums.hpp"
#include "cuda/transforms.hpp"
#include "cuda/vecchia_kernels.hpp"

namespace mrts::cuda {
namespace {

// As TermArrays has them.
void load_rows(Resources& gpu, const OrderedRows& rows, const Functions& functions,
               DeviceView points, DeviceView columns) {
  const DeviceMatrix on_device(gpu, rows.sites);
  const DeviceView sites = on_device;
  const FrameMap frame = rows.frame;
  launch_each(gpu, "frame_rows", sites.rows, [=] __device__(Index i) {
    for (Index c = 0; c < frame.dimension; ++c) points(c, i) = frame(sites, i, c);
    points(frame.dimension, i) = 1;
    points(frame.dimension + 1, i) = 0;
  });
  upload_transposed(gpu, rows.relative_variance, points.row_block(frame.dimension, 1));
  upload_transposed(gpu, rows.added_variance, points.row_block(frame.dimension + 1, 1));
  DeviceDesign(gpu, functions).fill(rows.sites, sites, rows.covariates, columns);
  upload_transposed(gpu, rows.values,
                    columns.row_block(columns.rows - rows.values.cols(), rows.values.cols()));
}

// Turns the neighbours of some `positions` into TermArrays::links, and gives each term a one.
void link_terms(Resources& gpu, const Index* positions, const Index* rows, View<Index> links,
                double* ones) {
  launch_each(gpu, "link_terms", links.cols(), [=] __device__(Index term) {
    const Index most = links.rows() - 2;
    links(most, term) = positions[term];
    links(most + 1, term) = 0;
    for (Index j = 0; j <= most && rows != nullptr; ++j) {
      if (links(j, term) != kNoNeighbour) links(j, term) = rows[links(j, term)];
    }
    ones[term] = 1;
  });
}

}  // namespace

void add_ordered_sums(Resources& gpu, const OrderedRows& rows, const Functions& functions,
                      const Whitening& whitening, const ResidentStages::Report& report,
                      GroupSums& sums) {
  const Index n = rows.sites.rows();
  const Index design = sums.gram.rows();
  const Index width = design + rows.values.cols();
  const std::shared_ptr<const Forest> forest = Forest::of(gpu, rows.search);
  const DeviceMatrix points(gpu, rows.frame.dimension + 2, n);
  const DeviceMatrix columns(gpu, width, n);
  load_rows(gpu, rows, functions, points, columns);
  const DeviceArray<Index> homes(gpu, rows.rows, rows.rows != nullptr ? n : 0);
  const DeviceArray<Index> positions(gpu, rows.terms);
  const DeviceArray<GroupLayout> layout(gpu, {{0, 0, 0, 0, 0, width, rows.values.cols()}});
  const DeviceMatrix totals(gpu, design + 1, width);

  const Index most = forest->view().most(rows.scales);
  const Index block = gpu.block_size(positions.size(), bytes_of(2, most + 2 + width));
  const DeviceArray<Index> all_links(gpu, (most + 2) * block);
  const DeviceMatrix weights(gpu, block, most + 1);
  const DeviceMatrix whitened(gpu, width, block);
  const DeviceMatrix beside(gpu, width, block);
  const DeviceMatrix ones(gpu, 1, block);
  Scratch scratch(gpu);
  for_each_piece(positions.size(), block, [&](Index first, Index count) {
    report(count);
    const Index* own = positions.data() + first;
    const auto links = View<Index>::row_major(all_links.data(), most + 2, count);
    forest->queue(rows.scales, {count, forest->points(), own, own, links.row_block(0, most)});
    link_terms(gpu, own, homes.data(), links, ones.view().data);
    const TermArrays arrays{count,
                            most,
                            design,
                            layout.data(),
                            links.data(),
                            points,
                            weights,
                            {},
                            columns.view().data,
                            whitened.view().data,
                            beside.view().data};
    whiten_terms(gpu, arrays, whitening, scratch);
    sum_whitened(gpu, whitened.view().col_block(0, count), beside.view().col_block(0, count),
                 ones.view().col_block(0, count), first > 0, totals);
  });
  std::vector<double> host((design + 1) * width);
  const auto found = MutableMatrixView::column_major(host.data(), design + 1, width);
  download(gpu, totals, found);
  add_totals(found, positions.size(), sums);
}

}  // namespace mrts::cuda
