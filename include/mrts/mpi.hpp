#pragma once

/// Fits to rows that are spread over MPI ranks. Link mrts::mpi. Only the calling thread calls MPI,
/// so MPI_THREAD_FUNNELED is enough.

#include <mpi.h>

#include "mrts/fit.hpp"
#include "mrts/predictive.hpp"

namespace mrts::mpi {

/// The model of mrts::fit, on rows that stay spread over the ranks: each keeps those in one region
/// of space, and a thin halo. It is the model that one process would fit, however the rows were
/// dealt.
///
///     const auto model = mrts::mpi::DistributedModel::fit(MPI_COMM_WORLD, my_sites, my_values);
///     const mrts::Prediction mine = model.predict(my_points);
///
/// All but the accessors is collective, and so is destroying the last copy. If any rank fails,
/// every rank throws the error of the lowest that did, and the communicator and the model stay
/// usable. The GPUs of each node are dealt out among its ranks, as with_own_gpu does.
class MRTS_API DistributedModel {
 public:
  /// Each rank passes its own rows, which may be any or none, and the same options.
  /// @throws InvalidInput also for Sites::noise_covariance, which couples the rows.
  [[nodiscard]] static DistributedModel fit(MPI_Comm communicator, const Sites& sites,
                                            MatrixView values, const FitOptions& options = {},
                                            const Context& context = {});
  /// The same with a basis that every rank already has.
  [[nodiscard]] static DistributedModel fit(MPI_Comm communicator, const Basis& basis,
                                            const Sites& sites, MatrixView values,
                                            const FitOptions& options = {},
                                            const Context& context = {});

  /// Reads a file that any number of ranks, or a Model, saved. Only rank 0 opens it.
  [[nodiscard]] static DistributedModel load(MPI_Comm communicator, const std::string& path);
  /// Writes one file, through rank 0. Model::load and the command line open it too.
  void save(const std::string& path) const { part_.save(path); }

  /// As Model::predict, at this rank's own points, which may be anywhere, or none.
  [[nodiscard]] Prediction predict(const Sites& points, const Context& context = {}) const {
    return part_.predict(points, context);
  }
  [[nodiscard]] Predictive predictive(const Sites& points, const Context& context = {}) const {
    return part_.predictive(points, context);
  }

  /// As Model::condition, on each rank's own rows, which may be any or none; but some rank must
  /// have a value. Space is divided anew, so the sites need not be near the fitted ones.
  [[nodiscard]] DistributedModel condition(const Sites& sites, MatrixView values,
                                           const Context& context = {}) const {
    return DistributedModel(part_.condition(sites, values, context));
  }
  /// Every rank passes the same `labels`.
  [[nodiscard]] DistributedModel condition_labelled(const Sites& sites, MatrixView values,
                                                    const ReplicateLabels& labels,
                                                    const Context& context = {}) const {
    return DistributedModel(part_.condition_labelled(sites, values, labels, context));
  }

  /// As Model::plan, for each rank's own sites and points, which may be anywhere, or none. The plan
  /// is collective too.
  [[nodiscard]] Plan plan(const Sites& sites, const Sites& points,
                          const Context& context = {}) const {
    return part_.plan(sites, points, context);
  }

  /// Of the whole fit; but the devices and the times are this rank's.
  [[nodiscard]] const FitSummary& summary() const { return part_.summary(); }
  [[nodiscard]] const Basis& basis() const { return part_.basis(); }
  [[nodiscard]] Index replicates() const { return part_.replicates(); }
  [[nodiscard]] const Names& names() const { return part_.names(); }
  [[nodiscard]] Matrix weights() const { return part_.weights(); }

 private:
  explicit DistributedModel(Model part) : part_(std::move(part)) {}

  Model part_;
};

/// Fits a model without a fine-scale term to the rows of all ranks, and returns all of it on each.
/// Collective over `communicator`.
///
/// Each rank passes its own rows, which may be none, and the same options. The ranks agree on
/// knots, sum their own rows, and exchange only those sums, so what is sent does not grow with the
/// data. It covers what mrts::Accumulator covers. Prediction then needs no communication.
///
/// If any rank fails, every rank throws the error of the lowest that did, and the communicator
/// stays usable.
[[nodiscard]] MRTS_API Model fit(MPI_Comm communicator, const Sites& sites, MatrixView values,
                                 const FitOptions& options = {}, const Context& context = {});

/// The same with a basis that every rank already has.
[[nodiscard]] MRTS_API Model fit(MPI_Comm communicator, const Basis& basis, const Sites& sites,
                                 MatrixView values, const FitOptions& options = {},
                                 const Context& context = {});

/// `context` with the GPUs of each node dealt out among its ranks, unless it already names one, the
/// application has made one current, or there are none. Where the launcher numbers the ranks of a
/// node, all of them count, and not only those of `communicator`. fit() does this itself; pass the
/// result to Model::predict. Collective.
[[nodiscard]] MRTS_API Context with_own_gpu(MPI_Comm communicator, Context context = {});

}  // namespace mrts::mpi
