#include <cstring>
#include <optional>

#include "core/views.hpp"
#include "fit/ranks.hpp"
#include "mpi/team.hpp"
#include "mrts/accumulator.hpp"
#include "mrts/build_info.hpp"
#include "mrts/error.hpp"
#include "mrts/mpi.hpp"

namespace mrts::mpi {
namespace {

Context assign_gpu(const Team& team, Context context) {
  const int local = team.rank_in_node();
  if (context.device == Device::cpu || context.gpu.index >= 0 || context.gpu.stream != nullptr)
    return context;
  if (const int count = gpu_count(); count > 0) context.gpu.index = local % count;
  return context;
}

Extent agree_on_extent(const Team& team, const Sites& sites, MatrixView values,
                       const FitOptions& options) {
  Extent own;
  team.each([&] { own = measure_rows(sites, values, options); });
  const Extent all{team.max(own.dimension), team.max(own.replicates), team.sum(own.observations)};
  if (all.observations == 0) throw InvalidInput("no rank has any value");
  return all;
}

// Each rank offers a space-filling subset of its sites, and each merge of two offers is thinned
// again, so no message is longer than the final list.
Basis agree_on_basis(const Team& team, const Sites& sites, MatrixView values, const Extent& extent,
                     const FitOptions& options, const Context& context) {
  Matrix offer;
  team.each([&] { offer = knot_candidates(sites.coordinates, values, extent, options, context); });
  const auto by_rows = [&] {
    const Matrix rows(offer.transposed());
    return std::string(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(double));
  };
  team.reduce(by_rows, [&](const std::string& received) {
    const std::string both = by_rows() + received;
    Matrix rows(extent.dimension, length(both) / (extent.dimension * Index{sizeof(double)}));
    std::memcpy(rows.data(), both.data(), both.size());
    offer = knot_candidates(rows.transposed(), {}, extent, options, context);
  });
  const std::string bytes =
      team.from_first([&] { return build_basis_bytes(offer, extent, options, context); });
  std::optional<Basis> basis;
  team.each([&] { basis = Basis::from_bytes(bytes); });
  return *basis;
}

// Rank 0 alone estimates, so that all ranks get the same model to the last bit.
Model fit_sums(const Team& team, const Basis& basis, const Sites& sites, MatrixView values,
               Index replicates, const FitOptions& options, const Context& context) {
  std::optional<Accumulator> sums;
  team.each([&] { sums.emplace(basis, replicates, options).add(sites, values, context); });
  team.reduce([&] { return sums->to_bytes(); },
              [&](const std::string& bytes) { sums->merge_bytes(bytes); });
  const std::string bytes = team.from_first([&] { return sums->finish(context).to_bytes(); });
  std::optional<Model> model;
  team.each([&] { model = Model::from_bytes(bytes); });
  return *model;
}

}  // namespace

Context with_own_gpu(MPI_Comm communicator, Context context) {
  return assign_gpu(Team(communicator), std::move(context));
}

Model fit(MPI_Comm communicator, const Sites& sites, MatrixView values, const FitOptions& options,
          const Context& context) {
  const Team team(communicator);
  const Context own = assign_gpu(team, context);
  const Extent extent = agree_on_extent(team, sites, values, options);
  return fit_sums(team, agree_on_basis(team, sites, values, extent, options, own), sites, values,
                  extent.replicates, options, own);
}

Model fit(MPI_Comm communicator, const Basis& basis, const Sites& sites, MatrixView values,
          const FitOptions& options, const Context& context) {
  const Team team(communicator);
  const Context own = assign_gpu(team, context);
  return fit_sums(team, basis, sites, values,
                  agree_on_extent(team, sites, values, options).replicates, options, own);
}

}  // namespace mrts::mpi
