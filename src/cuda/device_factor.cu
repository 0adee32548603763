#include "cuda/conditional.cuh"
#include "cuda/device_factor.hpp"
#include "cuda/forest.hpp"
#include "cuda/points.hpp"
#include "cuda/sorting.hpp"

namespace mrts::cuda {
namespace {

// Each row of U' has `most` + 1 entries, of which those that it lacks are zeros on the diagonal.
struct Weighing {
  Kernel kernel;
  DeviceView points;
  const double* errors;
  const Index* own;  // The row of each term.
  NeighbourLists neighbours;
  DeviceView scratch;
  double* sds;
  SparseRows::Column* columns;
  double* entries;

  __device__ void operator()(Index term) const {
    const Index size = neighbours.count(term);
    const auto row = [&](Index j) { return j < size ? neighbours(j, term) : own[term]; };
    const Conditional conditional(slots_of(scratch, term), points.cols, size);
    load_conditional(
        conditional, [&](Index j, Index c) { return points(row(j), c); },
        [&](Index j) { return errors[row(j)]; });
    conditional.solve(kernel);
    const double sd = root(value_variance(conditional, kernel, errors[own[term]]));
    sds[term] = sd;
    for (Index j = 0; j <= neighbours.most; ++j) {
      const Index entry = term * (neighbours.most + 1) + j;
      columns[entry] = static_cast<SparseRows::Column>(row(j));
      entries[entry] = (j < size ? -conditional.weights()[j] : j == size ? 1 : 0) / sd;
    }
  }
};

DeviceSparse find_whitening(Resources& gpu, const EquationRows& rows, DeviceView sds) {
  const Index n = sds.rows;
  const std::shared_ptr<const Forest> forest = Forest::of(gpu, rows.order.search);
  const Index most = forest->view().most(rows.order.scales);
  DeviceSparse result(gpu, n, n * (most + 1));
  Index* starts = result.starts.data();
  launch_each(gpu, "even_starts_kernel", n + 1,
              [=] __device__(Index i) { starts[i] = i * (most + 1); });

  const DeviceMatrix points = make_points(gpu, rows.located.recipe());
  const DeviceMatrix errors(gpu, rows.errors);
  const DeviceArray<Index> terms(gpu, rows.order.terms);
  Scratch scratch(gpu);
  const DeviceView room = scratch.reserve(n, Conditional::slots(points.view().cols, most));
  const DeviceArray<Index> lists(gpu, most * room.rows);
  for_each_piece(n, room.rows, [&](Index first, Index count) {
    const Index* own = terms.data() + first;
    forest->queue(rows.order.scales, {count, forest->points(), own, own,
                                      View<Index>::row_major(lists.data(), most, count)});
    launch_each(gpu, "factor_kernel", count,
                Weighing{rows.kernel,
                         points,
                         errors.view().data,
                         own,
                         {lists.data(), most, count},
                         room,
                         sds.data + first,
                         result.columns.data() + first * (most + 1),
                         result.entries.data() + first * (most + 1)});
  });
  return result;
}

// Of a square matrix whose rows are equally long. The sort is stable, so each sum has one order.
DeviceSparse transpose_even(Resources& gpu, const DeviceSparse& matrix) {
  const Index size = matrix.entries.size();
  const Index width = size / matrix.rows();
  const DeviceArray<std::uint64_t> all_keys(gpu, size);
  const DeviceArray<Index> all_places(gpu, size);
  std::uint64_t* keys = all_keys.data();
  Index* places = all_places.data();
  const SparseRows::Column* columns = matrix.columns.data();
  launch_each(gpu, "entry_keys_kernel", size, [=] __device__(Index entry) {
    keys[entry] = columns[entry];
    places[entry] = entry;
  });
  sort_by_key(gpu, keys, places, size);

  DeviceSparse result(gpu, matrix.rows(), size);
  const double* entries = matrix.entries.data();
  Index* new_starts = result.starts.data();
  SparseRows::Column* new_columns = result.columns.data();
  double* new_entries = result.entries.data();
  // No column is empty, since each has its entry on the diagonal.
  launch_each(gpu, "transposed_entries_kernel", size, [=] __device__(Index entry) {
    new_columns[entry] = static_cast<SparseRows::Column>(places[entry] / width);
    new_entries[entry] = entries[places[entry]];
    if (entry == 0) new_starts[0] = 0;
    if (entry + 1 == size || keys[entry + 1] != keys[entry])
      new_starts[keys[entry] + 1] = entry + 1;
  });
  return result;
}

}  // namespace

DeviceFactor::DeviceFactor(Resources& gpu, const EquationRows& rows)
    : sds(gpu, rows.errors.rows(), 1),
      whitening(find_whitening(gpu, rows, sds)),
      factor(transpose_even(gpu, whitening)) {}

}  // namespace mrts::cuda
