#include "mrts/device_arrays.hpp"

#include "basis/basis_impl.hpp"
#include "basis/thin_plate.hpp"
#include "model/staged_sites.hpp"

namespace mrts {
namespace {

template <class... GivenBasis>
Model fit_staged(const GpuSites& sites, const GpuInput& values, const FitOptions& options,
                 const Context& context, const GivenBasis&... basis) {
  Staging staging(context);
  check_sites(sites, staging);
  staging.check(values, "values");
  return fit(basis..., fetch_sites(sites, staging), staging.keep(values), options,
             staging.context());
}

}  // namespace

Model fit(const GpuSites& sites, const GpuInput& values, const FitOptions& options,
          const Context& context) {
  return fit_staged(sites, values, options, context);
}

Model fit(const Basis& basis, const GpuSites& sites, const GpuInput& values,
          const FitOptions& options, const Context& context) {
  return fit_staged(sites, values, options, context, basis);
}

void predict(const Model& model, const GpuSites& points, const GpuPrediction& out,
             const Context& context) {
  Staging staging(context);
  check_sites(points, staging);
  check_prediction(out, model, points, staging);
  deliver_prediction(model.predict(fetch_sites(points, staging), staging.context()), out, staging);
}

Basis thin_plate(const GpuInput& sites, Index size, const BasisOptions& options,
                 const Context& context) {
  Staging staging(context);
  staging.check(sites, "sites");
  return Basis::thin_plate(staging.fetch(sites), size, options, staging.context());
}

void evaluate(const Basis& basis, const GpuInput& points, const GpuOutput& values,
              const Context& context) {
  const Job job(context);
  Staging staging(context);
  staging.check(points, "points");
  staging.check_result(values, shape_of(points).first, basis.size(), "values");
  const Matrix places = staging.fetch(points);
  const bool is_for_cpu =
      context.device == Device::cpu || context.summation == Summation::hierarchical;
  const std::optional<Spline> spline = is_for_cpu ? std::nullopt : published_spline(basis);
  if (!spline) return staging.deliver(basis.evaluate(places, staging.context()), values, "values");
  basis.impl().check(places, "points");
  job.report("evaluating the basis", 0, places.rows());
  staging.evaluate(*spline, points, values);
}

}  // namespace mrts
