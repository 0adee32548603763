#include "fit/ranks.hpp"

#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "fit/setup.hpp"
#include "records/encoding.hpp"

namespace mrts {
namespace {

// Patterns of gaps are not counted across ranks, so assume that each replicate has its own.
std::pair<Index, BasisOptions> basis_for(const Extent& extent, const FitOptions& options) {
  return default_basis(options, extent.dimension, extent.observations, extent.replicates,
                       extent.replicates);
}

}  // namespace

Extent measure_rows(const Sites& sites, MatrixView values, const FitOptions& options) {
  if (sites.coordinates.rows() == 0 && values.rows() == 0) return {};
  const Observations data(sites, values, length(options.names.replicates));
  if (options.basis.sphere) Frame::sphere().check(sites.coordinates, "sites");
  return {sites.coordinates.cols(), data.replicates, data.observations};
}

Matrix knot_candidates(MatrixView sites, MatrixView values, const Extent& extent,
                       const FitOptions& options, const Context& context) {
  if (sites.rows() == 0) return {0, extent.dimension};
  require(sites.cols() == extent.dimension,
          "these sites have {} coordinates, and those of another rank {}", sites.cols(),
          extent.dimension);
  const Job job(context);
  const Matrix observed =
      values.empty() ? Matrix(sites) : select_rows(sites, rows_with_values(values));
  bool is_subset = false;
  return pick_sites(observed, *basis_for(extent, options).second.max_knots, options.basis.sphere,
                    job, is_subset);
}

std::string build_basis_bytes(MatrixView candidates, const Extent& extent,
                              const FitOptions& options, const Context& context) {
  const Job job(context);
  const auto [size, basis] = basis_for(extent, options);
  Record record = build_thin_plate(candidates, size,
                                   options.k ? Shortfall::refuse : Shortfall::accept, basis, job)
                      .impl()
                      .to_record();
  Record summary = record.child("summary");
  summary.set("knots_are_subset", static_cast<Index>(candidates.rows() == *basis.max_knots));
  return encode_model(record.set("summary", std::move(summary)));
}

}  // namespace mrts
