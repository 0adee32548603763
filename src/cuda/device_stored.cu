#include "cuda/device_stored.hpp"
#include "cuda/launch.cuh"

namespace mrts::cuda {
namespace {

// A long sum is taken in pieces of this length, and then over the pieces.
constexpr Index kTermsPerPiece = 256;

struct Combination {
  double a[kLanes];
  double b[kLanes];
  DeviceView x;
  DeviceView y;

  __device__ void operator()(Index entry) const {
    const Index t = entry % y.rows;
    const Index i = entry / y.rows;
    y(t, i) = (a[t] == 0 ? 0 : a[t] * x(t, i)) + (b[t] == 0 ? 0 : b[t] * y(t, i));
  }
};

template <class A, class B>
void combine_by(Resources& gpu, const A& a, DeviceView x, const B& b, DeviceView y) {
  for_each_piece(y.rows, kLanes, [&](Index first, Index count) {
    Combination body{{}, {}, x.row_block(first, count), y.row_block(first, count)};
    for (Index t = 0; t < count; ++t) {
      body.a[t] = a(first + t);
      body.b[t] = b(first + t);
    }
    launch_each(gpu, "combine_kernel", count * y.cols, body);
  });
}

// The next two list the terms of each output's sum. A term is a weight times a column of a bundle.
struct SparseTerms {
  const Index* starts;
  const SparseRows::Column* columns;
  const double* entries;
  DeviceView x;

  __device__ Index begin(Index output) const { return starts[output]; }
  __device__ Index end(Index output) const { return starts[output + 1]; }
  __device__ double weight(Index /*output*/, Index term) const { return entries[term]; }
  __device__ const double* column(Index /*output*/, Index term) const {
    return &x(0, columns[term]);
  }
};

// So many `sums` of as many `terms` each, with an output for each piece of each sum.
struct StridedTerms {
  struct Array {
    const double* data;
    Index by_sum;
    Index by_term;
  };

  Index sums;
  Index terms;
  Index piece;
  Array weights;  // Ones, if it has no data.
  Array columns;

  __device__ Index begin(Index output) const { return output / sums * piece; }
  __device__ Index end(Index output) const {
    return begin(output) + piece < terms ? begin(output) + piece : terms;
  }
  __device__ double weight(Index output, Index term) const {
    return weights.data == nullptr ? 1 : *at(weights, output, term);
  }
  __device__ const double* column(Index output, Index term) const {
    return at(columns, output, term);
  }
  __device__ const double* at(const Array& array, Index output, Index term) const {
    return array.data + output % sums * array.by_sum + term * array.by_term;
  }
};

// y ← factor × the sums + keep × y, with 2^`bits` threads for each output.
template <class Terms>
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    grouped_sum_kernel(const __grid_constant__ Terms terms, int bits, double factor, double keep,
                       DeviceView y) {
  __shared__ double parts[kLanes][kThreads + 1];
  const int group = 1 << bits;
  const int thread = static_cast<int>(threadIdx.x);
  const int member = thread & (group - 1);
  const Index output = thread_number() >> bits;
  const bool has_output = output < y.cols;
  double sums[kLanes] = {};
  if (has_output) {
    const Index end = terms.end(output);
    for (Index term = terms.begin(output) + member; term < end; term += group) {
      const double weight = terms.weight(output, term);
      const double* column = terms.column(output, term);
      MRTS_IN_REGISTERS
      for (int t = 0; t < kLanes; ++t) {
        if (t < y.rows) sums[t] += weight * column[t];
      }
    }
  }
  MRTS_IN_REGISTERS
  for (int t = 0; t < kLanes; ++t) {
    if (t < y.rows) parts[t][thread] = sums[t];
  }
  if (group > 1) __syncthreads();
  for (int t = member; has_output && t < y.rows; t += group) {
    double total = 0;
    for (int other = 0; other < group; ++other) total += parts[t][thread - member + other];
    y(t, output) = factor * total + (keep == 0 ? 0 : keep * y(t, output));
  }
}

// Each thread has at least `each` of the `usual` number of terms, and twice as many at most unless
// an output takes a whole block.
template <class Terms>
void launch_sums(Resources& gpu, const char* name, const Terms& terms, Index usual, Index each,
                 double factor, double keep, DeviceView y) {
  int bits = 0;
  while ((2 << bits) <= kThreads && (2 * each << bits) <= usual) ++bits;
  launch(gpu, name, grouped_sum_kernel<Terms>, grid_for(y.cols << bits), terms, bits, factor, keep,
         y);
}

// Enough to repay a thread's share of the adding up, and few, so that many threads read side by
// side.
constexpr Index kTermsPerThread = 4;

// Overwrites `out` with long sums. `parts` has room for that many entries for each piece.
void sum_in_pieces(Resources& gpu, const StridedTerms& terms, DeviceView parts, DeviceView out) {
  // Here it is the threads of different sums that read side by side.
  constexpr Index kLongRun = 32;
  const Index pieces = ceil_div(terms.terms, terms.piece);
  parts = parts.reshaped(out.rows, pieces * out.cols);
  launch_sums(gpu, "piece_kernel", terms, std::min(terms.terms, terms.piece), kLongRun, 1, 0,
              parts);
  const StridedTerms over_pieces{
      out.cols, pieces, pieces, {}, {parts.data, parts.stride, out.cols * parts.stride}};
  launch_sums(gpu, "total_kernel", over_pieces, pieces, kTermsPerThread, 1, 0, out);
}

template <class In, class Out>
struct Routing {
  SparseTerms rows;
  View<const In> x;
  View<Out> y;

  __device__ void operator()(Index entry) const {
    const Index t = entry % y.cols();
    const Index i = entry / y.cols();
    double total = 0;
    for (Index link = rows.begin(i); link < rows.end(i); ++link)
      total += rows.entries[link] * x(rows.columns[link], t);
    y(i, t) = static_cast<Out>(total);
  }
};

template <class Scalar>
View<Scalar> for_kernel(GpuView<Scalar> view) {
  return {view.data(), view.rows(), view.cols(), view.row_stride(), view.col_stride()};
}

}  // namespace

void combine(Resources& gpu, double a, DeviceView x, double b, DeviceView y) {
  combine_by(
      gpu, [&](Index) { return a; }, x, [&](Index) { return b; }, y);
}

void combine(Resources& gpu, const std::vector<double>& a, DeviceView x,
             const std::vector<double>& b, DeviceView y) {
  combine_by(
      gpu, [&](Index t) { return a[t]; }, x, [&](Index t) { return b[t]; }, y);
}

std::vector<double> inner_products(Resources& gpu, DeviceView x, DeviceView y) {
  const DeviceMatrix parts(gpu, x.rows, ceil_div(x.cols, kTermsPerPiece));
  const DeviceMatrix products(gpu, 1, x.rows);
  sum_in_pieces(gpu, {x.rows, x.cols, kTermsPerPiece, {x.data, 1, x.stride}, {y.data, 1, y.stride}},
                parts, products);
  return fetch(gpu, products.view().data, x.rows);
}

void DeviceSparse::multiply(Resources& gpu, DeviceView x, double keep, DeviceView y,
                            Index first) const {
  if (y.empty()) return;
  for_each_piece(y.rows, kLanes, [&](Index vector, Index count) {
    const SparseTerms terms{starts.data() + first, columns.data(), entries.data(),
                            x.row_block(vector, count)};
    launch_sums(gpu, "sparse_kernel", terms, entries.size() / rows(), kTermsPerThread, 1, keep,
                y.row_block(vector, count));
  });
}

template <class In, class Out>
void DeviceSparse::route(Resources& gpu, GpuView<const In> x, GpuView<Out> y) const {
  const SparseTerms terms{starts.data(), columns.data(), entries.data(), {}};
  launch_each(gpu, "route_kernel", y.rows() * y.cols(),
              Routing<In, Out>{terms, for_kernel(x), for_kernel(y)});
}

template void DeviceSparse::route(Resources&, GpuView<const double>, GpuView<double>) const;
template void DeviceSparse::route(Resources&, GpuView<const float>, GpuView<double>) const;
template void DeviceSparse::route(Resources&, GpuView<const double>, GpuView<float>) const;

DeviceTall::DeviceTall(Resources& gpu, MatrixView transposed)
    : transposed_(gpu, transposed),
      parts_(gpu, kLanes, transposed.rows() * ceil_div(transposed.cols(), kTermsPerPiece)) {}

void DeviceTall::add(Resources& gpu, double factor, DeviceView c, DeviceView y) const {
  const DeviceView a = transposed_;
  const StridedTerms terms{y.cols, a.rows, a.rows, {a.data, a.stride, 1}, {c.data, 0, c.stride}};
  launch_sums(gpu, "expand_kernel", terms, a.rows, kTermsPerThread, factor, 1, y);
}

void DeviceTall::project(Resources& gpu, DeviceView x, DeviceView c) const {
  const DeviceView a = transposed_;
  sum_in_pieces(gpu, {a.rows, x.cols, kTermsPerPiece, {a.data, 1, a.stride}, {x.data, 0, x.stride}},
                parts_, c);
}

}  // namespace mrts::cuda
