// The CPU sorts each crowded cell by a call of its own. Here one pass takes all those of a depth.

#include "cuda/hilbert.hpp"
#include "cuda/launch.cuh"
#include "cuda/sorting.hpp"
#include "cuda/transforms.hpp"
#include "formulas/hilbert_curve.hpp"
#include "formulas/tree_view.hpp"

namespace mrts::cuda {
namespace {

using Word = unsigned long long;
constexpr Word kSignBit = Word{1} << 63U;

// Doubles as words that compare alike, and back.
__device__ Word ordered_word(double value) {
  const auto bits = static_cast<Word>(__double_as_longlong(value));
  return (bits & kSignBit) != 0 ? ~bits : bits | kSignBit;
}

__device__ double ordered_value(Word word) {
  return __longlong_as_double(
      static_cast<long long>((word & kSignBit) != 0 ? word ^ kSignBit : ~word));
}

// The places in the order that one cell has. It is empty once they are settled.
struct CurveStretch {
  Index begin;
  Index count;
};

struct CurveArrays {
  // The greatest of minus each coordinate, and then of each. Crowded cells start far enough apart
  // for each to have its own.
  __device__ Word* box(const CurveStretch& cell) const {
    return boxes + cell.begin / CurveCube::kFewest * 2 * points.cols;
  }

  DeviceView points;
  const CurveStep* steps;
  Index* rows;
  CurveStretch* cells;  // For each place.
  int* orientations;    // For each row.
  std::uint64_t* keys;
  Word* boxes;
};

// A thread takes a few places, to make fewer atomic operations.
void find_boxes(Resources& gpu, const CurveArrays& in) {
  constexpr Index kPlaces = 8;
  const Index n = in.points.rows;
  launch_each(gpu, "curve_boxes", ceil_div(n, kPlaces), [=] __device__(Index thread) {
    const Index last = std::min(n, (thread + 1) * kPlaces);
    for (Index first = thread * kPlaces, end = 0; first < last; first = end) {
      const CurveStretch cell = in.cells[first];
      end = cell.count == 0 ? first + 1 : std::min(last, cell.begin + cell.count);
      for (Index c = 0; c < in.points.cols && cell.count > 0; ++c) {
        double low = kInfinity;
        double high = -kInfinity;
        for (Index i = first; i < end; ++i) {
          low = std::min(low, in.points(in.rows[i], c));
          high = std::max(high, in.points(in.rows[i], c));
        }
        atomicMax(in.box(cell) + c, ordered_word(-low));
        atomicMax(in.box(cell) + in.points.cols + c, ordered_word(high));
      }
    }
  });
}

void find_curve_keys(Resources& gpu, const CurveArrays& in) {
  launch_each(gpu, "curve_keys", in.points.rows, [=] __device__(Index i) {
    const CurveStretch cell = in.cells[i];
    in.keys[i] = static_cast<std::uint64_t>(cell.count > 0 ? cell.begin : i)
                 << CurveCube::kMostBits;
    if (cell.count == 0) return;
    const Index d = in.points.cols;
    const Index row = in.rows[i];
    const CurveCube cube(in.steps, static_cast<int>(d),
                         make_point(d, [&](Index c) { return -ordered_value(in.box(cell)[c]); }),
                         make_point(d, [&](Index c) { return ordered_value(in.box(cell)[d + c]); }),
                         cell.count, in.orientations[row]);
    const CurveStep part = cube.cell_of(in.points.point(row));
    in.keys[i] += part.number;
    in.orientations[row] = part.orientation;
  });
}

// After the sort. Counts the cells that are still crowded.
void split_cells(Resources& gpu, const CurveArrays& in, Word* crowded) {
  launch_each(gpu, "curve_cells", in.points.rows, [=] __device__(Index i) {
    const CurveStretch whole = in.cells[i];
    if (whole.count == 0) return;
    const Index begin =
        first_where(whole.begin, i, [&](Index j) { return in.keys[j] == in.keys[i]; });
    const Index end =
        first_where(i, whole.begin + whole.count, [&](Index j) { return in.keys[j] > in.keys[i]; });
    const bool is_crowded = CurveCube::is_crowded(end - begin, whole.count);
    in.cells[i] = {begin, is_crowded ? end - begin : 0};
    if (is_crowded && i == begin) atomicAdd(crowded, Word{1});
  });
}

}  // namespace

DeviceArray<Index> sort_along_curve(Resources& gpu, DeviceView points) {
  const Index n = points.rows;
  DeviceArray<Index> rows = count_from(gpu, 0, n);
  if (n <= CurveCube::kFewest) return rows;
  const DeviceArray<CurveStep> steps(gpu, curve_steps(static_cast<int>(points.cols)));
  const DeviceArray<CurveStretch> cells(gpu, n);
  const auto orientations = DeviceArray<int>::zeros(gpu, n);
  const DeviceArray<std::uint64_t> keys(gpu, n);
  const DeviceArray<Word> words(gpu, 1 + ceil_div(n, CurveCube::kFewest) * 2 * points.cols);
  Word* crowded = words.data();
  const CurveArrays in{points,      steps.data(), rows.data(), cells.data(), orientations.data(),
                       keys.data(), crowded + 1};
  launch_each(gpu, "curve_start", n, [=] __device__(Index i) { in.cells[i] = {0, n}; });
  do {
    gpu.set_bytes(words.data(), 0, words.bytes());
    find_boxes(gpu, in);
    find_curve_keys(gpu, in);
    sort_by_key(gpu, in.keys, in.rows, n);
    split_cells(gpu, in, crowded);
  } while (fetch(gpu, crowded) > 0);
  return rows;
}

}  // namespace mrts::cuda
