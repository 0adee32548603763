#include "cuda/conditional.cuh"
#include "cuda/vecchia_kernels.hpp"

namespace mrts::cuda {
namespace {

// One term's share of the arrays. Its neighbours are rows 0 to size − 1, and row `size` is its own.
struct Term {
  __device__ Term(const TermArrays& all, Index which)
      : in(all),
        number(which),
        group(all.groups[all.links[(all.most + 1) * all.terms + which]]),
        size(NeighbourLists{all.links, all.most, all.terms}.count(which)) {}

  __device__ Index row(Index j) const {
    return in.links[(j < size ? j : in.most) * in.terms + number];
  }
  __device__ Index dimension() const { return in.points.rows - 2; }
  __device__ Index width() const { return in.design_columns + group.replicates; }
  __device__ const double* point(Index j) const { return &in.points(0, group.first_row + row(j)); }
  __device__ const double* column(Index j) const {
    return in.columns + group.first_entry + group.stride * row(j);
  }
  __device__ Index whitened() const {
    return group.first_whitened + group.stride * (number - group.first_term);
  }
  __device__ double& variance() const { return in.weights(number, in.most); }

  __device__ double scaled_error(const Whitening& whitening, Index j) const {
    return whitening.error * point(j)[dimension()];
  }
  __device__ double error(const Whitening& whitening, Index j) const {
    return scaled_error(whitening, j) + point(j)[dimension() + 1];
  }

  __device__ void load(const Whitening& whitening, const Conditional& conditional) const {
    const auto in_frame = [&](Index j, Index axis) { return point(j)[axis]; };
    load_conditional(
        conditional, [&](Index j, Index c) { return whitening.stretch(in_frame, j, c); },
        [&](Index j) { return error(whitening, j); });
  }

  const TermArrays& in;
  Index number;
  const GroupLayout& group;
  Index size;
};

// A thread for each of the terms from `first` on.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    conditional_kernel(const __grid_constant__ TermArrays arrays,
                       const __grid_constant__ Whitening whitening, DeviceView scratch,
                       Index first) {
  const Index thread = thread_number();
  if (thread >= scratch.rows || first + thread >= arrays.terms) return;
  const Term term(arrays, first + thread);
  const Conditional conditional(slots_of(scratch, thread), term.dimension(), term.size);
  term.load(whitening, conditional);
  conditional.solve(whitening.kernel);
  for (Index j = 0; j < term.size; ++j) arrays.weights(term.number, j) = conditional.weights()[j];
  term.variance() = value_variance(conditional, whitening.kernel, term.error(whitening, term.size));
}

// kThreadsPerRow threads for each term: (h − Σ bⱼhⱼ)/√d.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    whitening_kernel(const __grid_constant__ TermArrays arrays, double unit) {
  const Index thread = thread_number();
  if (thread / kThreadsPerRow >= arrays.terms) return;
  const Term term(arrays, thread / kThreadsPerRow);
  const double share = term.variance() / unit;
  for (Index i = thread % kThreadsPerRow; i < term.width(); i += kThreadsPerRow) {
    double rest = term.column(term.size)[i];
    for (Index j = 0; j < term.size; ++j)
      rest -= arrays.weights(term.number, j) * term.column(j)[i];
    rest /= std::sqrt(share);
    arrays.whitened[term.whitened() + i] = rest;
    arrays.beside[term.whitened() + i] =
        i + 1 == arrays.design_columns ? std::log(share) : rest * rest;
  }
}

// A thread for each entry of `pulls`, so that a term's threads read its derivative together.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    pull_kernel(const __grid_constant__ TermArrays arrays, double unit) {
  const Index thread = thread_number();
  const Index j = thread % (arrays.most + 1);
  if (thread / (arrays.most + 1) >= arrays.terms) return;
  const Term term(arrays, thread / (arrays.most + 1));
  if (j >= term.size && j < arrays.most) return;
  const double* along = j < term.size ? term.column(j) : arrays.whitened + term.whitened();
  double pull = 0;
  for (Index i = 0; i < term.width(); ++i) pull += arrays.beside[term.whitened() + i] * along[i];
  arrays.pulls(term.number, j) = j < term.size ? -2 * std::sqrt(unit / term.variance()) * pull
                                               : static_cast<double>(term.group.replicates) - pull;
}

// A thread, and a row of `totals`, for each of the terms from `first` on. The first of its slots
// hold its totals until the end.
__global__ void __launch_bounds__(kThreads, kLeastBlocks)
    derivative_kernel(const __grid_constant__ TermArrays arrays,
                      const __grid_constant__ Whitening whitening,
                      const __grid_constant__ CovarianceParameters parameters, DeviceView scratch,
                      Index first, DeviceView totals) {
  const Index thread = thread_number();
  if (thread >= totals.rows) return;
  const Term term(arrays, first + thread);
  const Slots own = slots_of(scratch, thread);
  const TermDerivatives derivatives(own + totals.cols, term.dimension(), term.size,
                                    whitening.kernel, parameters);
  term.load(whitening, derivatives.conditional());
  derivatives.solve();
  for (Index j = 0; j < term.size; ++j) {
    derivatives.by_weights().set(j, arrays.pulls(term.number, j));
    derivatives.conditional().errors().set(j, term.scaled_error(whitening, j));
  }
  for (Index i = 0; i < totals.cols; ++i) own.set(i, 0);
  derivatives.accumulate(1 / term.variance(), arrays.pulls(term.number, arrays.most),
                         term.scaled_error(whitening, term.size), own);
  for (Index i = 0; i < totals.cols; ++i) totals(thread, i) = own[i];
}

}  // namespace

void whiten_terms(Resources& gpu, const TermArrays& arrays, const Whitening& whitening,
                  Scratch& scratch) {
  const DeviceView room =
      scratch.reserve(arrays.terms, Conditional::slots(arrays.points.rows - 2, arrays.most));
  for_each_piece(arrays.terms, room.rows, [&](Index first, Index count) {
    launch(gpu, "conditional_kernel", conditional_kernel, grid_for(count), arrays, whitening, room,
           first);
  });
  launch(gpu, "whitening_kernel", whitening_kernel, grid_for(kThreadsPerRow * arrays.terms), arrays,
         whitening.unit);
}

void sum_whitened(Resources& gpu, DeviceView whitened, DeviceView beside, DeviceView ones,
                  bool adds, DeviceView totals) {
  const Index design = totals.rows - 1;
  const Index rest = totals.cols - design + 1;
  multiply(gpu, 1, whitened.row_block(0, design), Transpose::right, whitened, adds ? 1 : 0,
           totals.row_block(0, design));
  multiply(gpu, 1, ones, Transpose::right, beside.row_block(design - 1, rest), adds ? 1 : 0,
           totals.row_block(design, 1).col_block(design - 1, rest));
}

void add_totals(MatrixView totals, Index terms, GroupSums& sums) {
  const Index design = totals.rows() - 1;
  sums.rows += terms;
  sums.log_determinant += totals(design, design - 1);
  for_each_entry(sums.gram, [&](Index i, Index j) {
    sums.gram(i, j) += totals(std::max(i, j), std::min(i, j));
  });
  for_each_entry(sums.cross, [&](Index i, Index t) { sums.cross(i, t) += totals(i, design + t); });
  for_each_entry(sums.squares,
                 [&](Index, Index t) { sums.squares(0, t) += totals(design, design + t); });
}

// cuBLAS adds the terms up, in an order that is the same in every run.
void differentiate_terms(Resources& gpu, const TermArrays& arrays, const Whitening& whitening,
                         const CovarianceParameters& parameters, DeviceView multiples,
                         Scratch& scratch, DeviceView totals) {
  launch(gpu, "pull_kernel", pull_kernel, grid_for((arrays.most + 1) * arrays.terms), arrays,
         whitening.unit);
  const Index slots =
      totals.rows + TermDerivatives::slots(arrays.points.rows - 2, arrays.most, parameters);
  const DeviceView room = scratch.reserve(arrays.terms, slots + totals.rows);
  for_each_piece(arrays.terms, room.rows, [&](Index first, Index count) {
    const DeviceView each = room.col_block(slots, totals.rows).row_block(0, count);
    launch(gpu, "derivative_kernel", derivative_kernel, grid_for(count), arrays, whitening,
           parameters, room.col_block(0, slots), first, each);
    multiply(gpu, 1, each, Transpose::left, multiples.row_block(first, count), first == 0 ? 0 : 1,
             totals);
  });
}

}  // namespace mrts::cuda
