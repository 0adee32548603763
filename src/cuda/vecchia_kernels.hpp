#pragma once

/// The kernels of Vecchia's likelihood. Each takes the terms of all groups in one launch, and is
/// queued on the compute stream.

#include "cuda/module.hpp"
#include "cuda/scratch.hpp"

namespace mrts::cuda {

/// Where a group's share of each array starts.
struct GroupLayout {
  Index first_term = 0;
  Index first_row = 0;
  Index first_entry = 0;     ///< In `columns`.
  Index first_whitened = 0;  ///< In `whitened` and `beside`.
  Index first_column = 0;    ///< Among the columns of all groups' [H Z].
  Index stride = 0;          ///< Between rows, and between terms, in those three arrays.
  Index replicates = 0;
};

/// Device arrays.
struct TermArrays {
  Index terms = 0;
  Index most = 0;  ///< Neighbours.
  Index design_columns = 0;
  const GroupLayout* groups = nullptr;
  /// terms × (most + 2): the neighbours' rows in the group, then the term's own, then the group.
  const Index* links = nullptr;
  DeviceView points;   ///< A column for each row: its coordinates, and its two variances.
  DeviceView weights;  ///< A row for each term: the weights b, and the conditional variance d.
  DeviceView pulls;    ///< Likewise: the derivatives of the likelihood by b and by log d.
  const double* columns = nullptr;
  double* whitened = nullptr;
  double* beside = nullptr;
};

/// Sets `weights` and `whitened`. Beside each whitened row it leaves the squares of its values and,
/// just before those, its share of log |D|.
void whiten_terms(Resources& gpu, const TermArrays& arrays, const Whitening& whitening,
                  Scratch& scratch);

/// Then writes their sums to `totals`, or if it `adds`, adds them: H'[H Z], and below that a row
/// with log |D| under the last column of H, and the squares of each column of Z. `ones` is a row.
void sum_whitened(Resources& gpu, DeviceView whitened, DeviceView beside, DeviceView ones,
                  bool adds, DeviceView totals);
/// Adds those of so many terms, which have come down.
void add_totals(MatrixView totals, Index terms, GroupSums& sums);

/// After whitening, and with half the likelihood's derivative by each whitened row beside it:
/// overwrites `totals` with the sums over the terms of theirs times each column of `multiples`.
void differentiate_terms(Resources& gpu, const TermArrays& arrays, const Whitening& whitening,
                         const CovarianceParameters& parameters, DeviceView multiples,
                         Scratch& scratch, DeviceView totals);

}  // namespace mrts::cuda
