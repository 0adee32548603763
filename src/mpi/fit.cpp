#include <cstring>
#include <optional>

#include "core/guest.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "fit/ranks.hpp"
#include "mpi/communicator.hpp"
#include "mrts/accumulator.hpp"
#include "mrts/error.hpp"
#include "mrts/mpi.hpp"

namespace mrts::mpi {
namespace {

Extent agree_on_extent(const Team& team, const Sites& sites, MatrixView values,
                       const FitOptions& options) {
  const Extent own = measure_rows(sites, values, options);
  const auto most = [&](Index count) {
    return static_cast<Index>(team.combined(static_cast<double>(count), Reduction::greatest));
  };
  const Extent all{most(own.dimension), most(own.replicates), team.sum(own.observations)};
  if (all.observations == 0) throw InvalidInput("no rank has any value");
  return all;
}

// Each rank offers a space-filling subset of its sites, and each merge of two offers is thinned
// again, so no message is longer than the final list.
Basis agree_on_basis(const Communicator& team, const Sites& sites, MatrixView values,
                     const Extent& extent, const FitOptions& options, const Context& context) {
  Matrix offer = knot_candidates(sites.coordinates, values, extent, options, context);
  const auto by_rows = [&] {
    const Matrix rows(offer.transposed());
    return std::string(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(double));
  };
  team.merge(by_rows, [&](const std::string& received) {
    const std::string both = by_rows() + received;
    Matrix rows(extent.dimension, length(both) / (extent.dimension * Index{sizeof(double)}));
    std::memcpy(rows.data(), both.data(), both.size());
    offer = knot_candidates(rows.transposed(), {}, extent, options, context);
  });
  std::string bytes = team.rank() == 0 ? build_basis_bytes(offer, extent, options, context) : "";
  team.broadcast(bytes);
  return Basis::from_bytes(bytes);
}

// Rank 0 alone estimates, so that all ranks get the same model to the last bit.
Model fit_sums(MPI_Comm communicator, const Basis* basis, const Sites& sites, MatrixView values,
               const FitOptions& options, const Context& context) {
  const Visit visit;
  const Communicator team(communicator);
  std::optional<Model> model;
  team.together([&] {
    const Context own = mrts::with_own_gpu(context, team);
    const Extent extent = agree_on_extent(team, sites, values, options);
    Accumulator sums(
        basis != nullptr ? *basis : agree_on_basis(team, sites, values, extent, options, own),
        extent.replicates, options);
    sums.add(sites, values, own);
    team.merge([&] { return sums.to_bytes(); },
               [&](const std::string& bytes) { sums.merge_bytes(bytes); });
    std::string bytes = team.rank() == 0 ? sums.finish(own).to_bytes() : "";
    team.broadcast(bytes);
    model = Model::from_bytes(bytes);
  });
  return *model;
}

}  // namespace

Context with_own_gpu(MPI_Comm communicator, Context context) {
  return mrts::with_own_gpu(std::move(context), Communicator(communicator));
}

Model fit(MPI_Comm communicator, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  return fit_sums(communicator, nullptr, sites, values, options, context);
}

Model fit(MPI_Comm communicator, const Basis& basis, const Sites& sites, MatrixView values,
          const FitOptions& options, const Context& context) {
  return fit_sums(communicator, &basis, sites, values, options, context);
}

}  // namespace mrts::mpi
