#include "cuda/ordered_sums.hpp"

#include "core/job.hpp"
#include "core/views.hpp"
#include "cuda/design.hpp"
#include "cuda/term_rows.hpp"
#include "cuda/transforms.hpp"
#include "cuda/vecchia_kernels.hpp"

namespace mrts::cuda {

void add_ordered_sums(Resources& gpu, const OrderedRows& rows, const Functions& functions,
                      const Whitening& whitening, const ResidentStages::Report& report,
                      GroupSums& sums) {
  const Index n = rows.sites.rows();
  const Index design = sums.gram.rows();
  const Index width = design + rows.values.cols();
  const TermLinks terms(gpu, rows);
  const DeviceMatrix points(gpu, rows.frame.dimension + 2, n);
  const DeviceMatrix columns(gpu, width, n);
  DeviceDesign(gpu, functions)
      .fill(rows.sites, load_rows(gpu, rows, {}, points, columns), rows.covariates, columns);
  const DeviceArray<GroupLayout> layout(gpu, {{0, 0, 0, 0, 0, width, rows.values.cols()}});
  const DeviceMatrix totals(gpu, design + 1, width);

  const Index most = TermLinks::most(rows);
  const Index block = gpu.block_size(length(rows.terms), bytes_of(2, most + 2 + width));
  const DeviceArray<Index> all_links(gpu, (most + 2) * block);
  const DeviceMatrix weights(gpu, block, most + 1);
  const DeviceMatrix whitened(gpu, width, block);
  const DeviceMatrix beside(gpu, width, block);
  const DeviceMatrix ones(gpu, 1, block);
  fill_on_device(gpu, ones, 1);
  Scratch scratch(gpu);
  for_each_piece(length(rows.terms), block, [&](Index first, Index count) {
    report(count);
    const auto links = View<Index>::row_major(all_links.data(), most + 2, count);
    terms.find(first, 0, links);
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
  add_totals(found, length(rows.terms), sums);
}

}  // namespace mrts::cuda
