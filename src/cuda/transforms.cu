#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/discard_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/reduce.h>

#include <cmath>

#include "backend/backend.hpp"
#include "cuda/launch.cuh"
#include "cuda/transforms.hpp"
#include "formulas/sphere.hpp"

namespace mrts::cuda {
namespace {

// Thrust runs over the entries of a matrix, numbered column by column.
using Entries = thrust::counting_iterator<Index>;

template <class Operation>
struct AtEntry {
  Operation operation;
  Index rows;
  MRTS_HOST_DEVICE auto operator()(Index entry) const {
    return operation(entry % rows, entry / rows);
  }
};

template <class Operation>
void for_each_entry(Resources& gpu, DeviceView shape, Operation operation) {
  run_thrust("thrust::for_each_n", gpu.stream(), [&](const auto& policy) {
    thrust::for_each_n(policy, Entries(0), shape.rows * shape.cols,
                       AtEntry<Operation>{operation, shape.rows});
  });
}

struct ColumnOf {
  MRTS_HOST_DEVICE Index operator()(Index /*row*/, Index col) const { return col; }
};

struct Equal {
  MRTS_HOST_DEVICE bool operator()(Index a, Index b) const { return a == b; }
};

struct Larger {
  MRTS_HOST_DEVICE double operator()(double a, double b) const { return a < b ? b : a; }
};

// largest(0, j) = the largest `operation(i, j)` over the rows of `shape`.
template <class Operation>
void column_maxima(Resources& gpu, DeviceView shape, Operation operation, DeviceView largest) {
  const auto columns =
      thrust::make_transform_iterator(Entries(0), AtEntry<ColumnOf>{{}, shape.rows});
  const auto values =
      thrust::make_transform_iterator(Entries(0), AtEntry<Operation>{operation, shape.rows});
  run_thrust("thrust::reduce_by_key", gpu.stream(), [&](const auto& policy) {
    thrust::reduce_by_key(policy, columns, columns + shape.rows * shape.cols, values,
                          thrust::make_discard_iterator(), largest.data, Equal{}, Larger{});
  });
}

struct Centre {
  DeviceView points;
  DeviceView terms;
  double centre[3];
  double lengths[3];
  MRTS_HOST_DEVICE void operator()(Index i, Index j) const {
    const auto of_axis = [j](const double* three) {
      return j == 1 ? three[0] : j == 2 ? three[1] : three[2];
    };
    terms(i, j) = j == 0 ? 1 : (points(i, j - 1) - of_axis(centre)) / of_axis(lengths);
  }
};

struct ToSphere {
  DeviceView points;
  DeviceView terms;
  MRTS_HOST_DEVICE void operator()(Index i, Index j) const {
    terms(i, j) = j == 0 ? 1 : on_sphere(points(i, 0), points(i, 1), static_cast<int>(j - 1));
  }
};

struct Copy {
  DeviceView from;
  DeviceView to;
  MRTS_HOST_DEVICE void operator()(Index i, Index j) const { to(i, j) = from(i, j); }
};

struct Reverse {
  DeviceView from;
  DeviceView to;
  MRTS_HOST_DEVICE void operator()(Index i, Index j) const { to(i, j) = from(i, to.cols - 1 - j); }
};

struct Magnitude {
  DeviceView vectors;
  MRTS_HOST_DEVICE double operator()(Index i, Index j) const { return std::fabs(vectors(i, j)); }
};

// Zero for a small entry. For a large one, more the earlier it is, and odd if it is negative.
struct Claim {
  DeviceView vectors;
  DeviceView largest;
  MRTS_HOST_DEVICE double operator()(Index i, Index j) const {
    if (std::fabs(vectors(i, j)) < kSignShare * largest(0, j)) return 0;
    return static_cast<double>(2 * (vectors.rows - i) + (vectors(i, j) < 0 ? 1 : 0));
  }
};

struct Flip {
  DeviceView vectors;
  DeviceView claims;
  MRTS_HOST_DEVICE void operator()(Index i, Index j) const {
    if (static_cast<Index>(claims(0, j)) % 2 == 1) vectors(i, j) = -vectors(i, j);
  }
};

}  // namespace

void centre_points(Resources& gpu, const Frame& frame, DeviceView points, DeviceView terms) {
  if (frame.is_sphere) return for_each_entry(gpu, terms, ToSphere{points, terms});
  for_each_entry(gpu, terms,
                 Centre{points,
                        terms,
                        {frame.centre[0], frame.centre[1], frame.centre[2]},
                        {frame.length_along(0), frame.length_along(1), frame.length_along(2)}});
}

void copy_on_device(Resources& gpu, DeviceView from, DeviceView to) {
  for_each_entry(gpu, to, Copy{from, to});
}

void reverse_columns(Resources& gpu, DeviceView from, DeviceView to) {
  for_each_entry(gpu, to, Reverse{from, to});
}

void fix_signs(Resources& gpu, DeviceView vectors) {
  const DeviceMatrix largest(gpu, 1, vectors.cols);
  const DeviceMatrix claims(gpu, 1, vectors.cols);
  column_maxima(gpu, vectors, Magnitude{vectors}, largest);
  column_maxima(gpu, vectors, Claim{vectors, largest}, claims);
  for_each_entry(gpu, vectors, Flip{vectors, claims});
  MRTS_CALL(cudaStreamSynchronize, gpu.stream());  // Before the two arrays are freed.
}

}  // namespace mrts::cuda
