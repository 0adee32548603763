#include "binding.hpp"

namespace mrts::python {

void bind_diagnostics(nb::module_& module) {
  module.def(
      "empirical_variogram",
      [](const Model* model, const nb::dict& sites, const Array& values, const nb::dict& options) {
        const auto run = [&](const auto&... arguments) {
          return model != nullptr ? empirical_variogram(*model, arguments...)
                                  : empirical_variogram(arguments...);
        };
        const EmpiricalVariogram found =
            unlocked(run, to_sites(sites), to_view(values), to_variogram_options(options),
                     to_context(options));
        return nb::make_tuple(nb::make_tuple(found.direction, found.distance, found.pairs,
                                             found.semivariance, found.fitted),
                              found.warnings);
      },
      nb::arg("model").none(), nb::arg("sites"), nb::arg("values"), nb::arg("options"));
  module.def("leave_one_out", [](const Model& model, const nb::dict& sites, const Array& values,
                                 const nb::dict& options) {
    LeftOut found =
        unlocked(leave_one_out, model, to_sites(sites), to_view(values), to_context(options));
    return nb::make_tuple(to_numpy(std::move(found.mean)), to_numpy(std::move(found.sd_obs)),
                          to_numpy(std::move(found.standardised)));
  });
}

}  // namespace mrts::python
