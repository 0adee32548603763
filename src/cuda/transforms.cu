#include <cmath>

#include "backend/backend.hpp"
#include "cuda/launch.cuh"
#include "cuda/transforms.hpp"

namespace mrts::cuda {

void copy_on_device(Resources& gpu, DeviceView from, DeviceView to) {
  launch_each(gpu, "copy", to.rows * to.cols, [=] __device__(Index entry) {
    to(entry % to.rows, entry / to.rows) = from(entry % to.rows, entry / to.rows);
  });
}

void fill_on_device(Resources& gpu, DeviceView to, double value) {
  launch_each(gpu, "fill", to.rows * to.cols,
              [=] __device__(Index entry) { to(entry % to.rows, entry / to.rows) = value; });
}

DeviceMatrix upload_rows(Resources& gpu, MatrixView from, const DeviceArray<Index>& chosen) {
  if (chosen.size() == 0) return {gpu, from};
  DeviceMatrix result(gpu, chosen.size(), from.cols());
  DeviceView all = kept_view(gpu, from);
  DeviceMatrix sent;
  if (all.data == nullptr) all = sent = DeviceMatrix(gpu, from);
  const DeviceView some = result;
  const Index* rows = chosen.data();
  launch_each(gpu, "choose_rows", some.rows * some.cols, [=] __device__(Index entry) {
    some(entry % some.rows, entry / some.rows) = all(rows[entry % some.rows], entry / some.rows);
  });
  return result;
}

void upload_transposed(Resources& gpu, MatrixView from, DeviceView to,
                       const DeviceArray<Index>& chosen) {
  if (from.empty()) return;
  const DeviceMatrix sent = upload_rows(gpu, from, chosen);
  const DeviceView rows = sent;
  launch_each(gpu, "transpose", to.rows * to.cols, [=] __device__(Index entry) {
    to(entry % to.rows, entry / to.rows) = rows(entry / to.rows, entry % to.rows);
  });
}

DeviceArray<Index> count_from(Resources& gpu, Index first, Index count) {
  DeviceArray<Index> result(gpu, count);
  Index* numbers = result.data();
  launch_each(gpu, "count_from", count, [=] __device__(Index i) { numbers[i] = first + i; });
  return result;
}

void reverse_columns(Resources& gpu, DeviceView from, DeviceView to) {
  launch_each(gpu, "reverse_columns", to.rows * to.cols, [=] __device__(Index entry) {
    to(entry % to.rows, entry / to.rows) = from(entry % to.rows, to.cols - 1 - entry / to.rows);
  });
}

void fix_signs(Resources& gpu, DeviceView vectors) {
  const Index rows = vectors.rows;
  // Magnitudes compare as their bits do.
  const auto both = DeviceArray<long long>::zeros(gpu, 2 * vectors.cols);
  long long* largest = both.data();
  long long* claims = largest + vectors.cols;
  launch_each(gpu, "largest_entries", rows * vectors.cols, [=] __device__(Index entry) {
    const double value = vectors(entry % rows, entry / rows);
    atomicMax(largest + entry / rows, __double_as_longlong(std::fabs(value)));
  });
  // The claim of a large entry is more the earlier it is, and odd if it is negative.
  launch_each(gpu, "claim_signs", rows * vectors.cols, [=] __device__(Index entry) {
    const double value = vectors(entry % rows, entry / rows);
    if (std::fabs(value) >= kSignShare * __longlong_as_double(largest[entry / rows]))
      atomicMax(claims + entry / rows, 2LL * (rows - entry % rows) + (value < 0 ? 1 : 0));
  });
  launch_each(gpu, "flip_signs", rows * vectors.cols, [=] __device__(Index entry) {
    if (claims[entry / rows] % 2 == 1) vectors(entry % rows, entry / rows) *= -1;
  });
}

}  // namespace mrts::cuda
