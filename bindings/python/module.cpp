#include <array>

#include "binding.hpp"
#include "core/error_kinds.hpp"

namespace mrts::python {
namespace {

nb::bytes as_bytes(const std::string& bytes) {
  return nb::bytes(bytes.data(), bytes.size());
}

std::pair<Prediction, std::vector<std::string>> predict_with_warnings(const Model& model,
                                                                      const Sites& points,
                                                                      const Context& context) {
  // Only a transform has a ceiling to warn of, and a Predictive doubles the memory.
  if (model.summary().transform == Transform::none)
    return {model.predict(points, context), extrapolation_warnings(model, points)};
  const Predictive all = model.predictive(points, context);
  return {all.moments(context), all.warnings()};
}

// Each of our errors is also the built-in one that Python code would expect.
void translate(const std::exception_ptr& failure, void* /*unused*/) {
  try {
    std::rethrow_exception(failure);
  } catch (const Error& error) {
    // In the order of ErrorKind, which starts at 1.
    constexpr std::array kNames = {"InvalidInput", "NumericalError", "FileError", "FormatError",
                                   "OutOfMemory",  "DeviceError",    "Cancelled", "Error"};
    const char* name = kNames.at(static_cast<std::size_t>(classify(failure).kind) - 1);
    // It may name a file whose name is not UTF-8.
    const nb::object message = nb::bytes(error.what()).attr("decode")("utf-8", "backslashreplace");
    PyErr_SetObject(nb::object(nb::module_::import_("mrts._errors").attr(name)).ptr(),
                    message.ptr());
  }
}

void bind_basis(nb::module_& module) {
  nb::class_<Basis>(module, "Basis")
      .def_static("thin_plate",
                  [](const Array& sites, Index size, const nb::dict& options) {
                    return unlocked(Basis::thin_plate, to_view(sites), size,
                                    to_basis_options(options), to_context(options));
                  })
      .def_static("bisquare",
                  [](const Array& centres, const Array& radii) {
                    return Basis::bisquare(to_view(centres), to_view(radii));
                  })
      .def_static("bisquare_layout",
                  [](const Array& sites, Index resolutions) {
                    return Basis::bisquare_layout(to_view(sites), resolutions);
                  })
      .def_static("plain_thin_plate",
                  [](const Array& centres) { return Basis::plain_thin_plate(to_view(centres)); })
      .def_static("tabulated",
                  [](const Array& points, const Array& values) {
                    return Basis::tabulated(to_view(points), to_view(values));
                  })
      .def_static("from_bytes",
                  [](const nb::bytes& bytes) {
                    return Basis::from_bytes({bytes.c_str(), bytes.size()});
                  })
      .def("to_bytes", [](const Basis& basis) { return as_bytes(basis.to_bytes()); })
      .def("size", &Basis::size)
      .def("dimension", &Basis::dimension)
      .def("is_spherical", &Basis::is_spherical)
      .def("knots", [](const Basis& basis) { return to_numpy(Matrix(basis.knots())); })
      .def("eigenvalues", &Basis::eigenvalues)
      .def("summary", [](const Basis& basis) { return to_dict(basis.summary()); })
      .def("leading", &Basis::leading)
      .def("roughness",
           [](const Basis& basis, const Array& coefficients) {
             return basis.roughness(to_view(coefficients));
           })
      .def("evaluate", [](const Basis& basis, const Array& points, const nb::dict& options) {
        return to_numpy(unlocked(&Basis::evaluate, basis, to_view(points), to_context(options)));
      });
}

void bind_predictive(nb::module_& module) {
  nb::class_<Predictive>(module, "Predictive")
      .def("moments",
           [](const Predictive& all, const nb::dict& options) {
             return to_numpy(unlocked(&Predictive::moments, all, to_context(options)));
           })
      .def("warnings", &Predictive::warnings)
      .def("quantile", [](const Predictive& all, double p) { return to_numpy(all.quantile(p)); })
      .def("exceedance",
           [](const Predictive& all, double level) { return to_numpy(all.exceedance(level)); })
      .def("score", [](const Predictive& all, const Array& observed, const Array& censored,
                       const Array& above) {
        return to_dict(unlocked(&Predictive::score_between, all, to_view(observed),
                                to_view(censored), to_view(above), Context()));
      });
}

void bind_parts(nb::class_<Model>& models) {
  models
      .def("coefficient_covariance",
           [](const Model& model) { return to_numpy(coefficient_covariance(model)); })
      .def("select", &Model::select)
      .def("basis", [](const Model& model) { return model.basis(); })
      .def("weights", [](const Model& model) { return to_numpy(model.weights()); })
      .def("weight_covariance",
           [](const Model& model) { return to_numpy(model.weight_covariance()); })
      .def("replicates", &Model::replicates)
      .def("names", [](const Model& model) { return to_dict(model.names()); })
      .def("summary", [](const Model& model) { return to_dict(model.summary()); });
}

void bind_model(nb::module_& module) {
  nb::class_<Model> models(module, "Model");
  bind_parts(models);
  models
      .def_static(
          "load",
          [](const nb::bytes& path) { return unlocked(Model::load, std::string(path.c_str())); })
      .def_static("from_bytes",
                  [](const nb::bytes& bytes) {
                    return Model::from_bytes({bytes.c_str(), bytes.size()});
                  })
      .def("save",
           [](const Model& model, const nb::bytes& path) {
             unlocked(&Model::save, model, std::string(path.c_str()));
           })
      .def("to_bytes", [](const Model& model) { return as_bytes(model.to_bytes()); })
      .def("predict",
           [](const Model& model, const nb::dict& points, const nb::dict& options) {
             auto [moments, warnings] =
                 unlocked(predict_with_warnings, model, to_sites(points), to_context(options));
             return nb::make_tuple(to_numpy(std::move(moments)), warnings);
           })
      .def("predictive",
           [](const Model& model, const nb::dict& points, const nb::dict& options) {
             return unlocked(&Model::predictive, model, to_sites(points), to_context(options));
           })
      .def("average",
           [](const Model& model, const nb::dict& points, const Array& weights, const Array& areas,
              const nb::dict& options) {
             WarnedAverages found = unlocked(&Model::average_with_warnings, model, to_sites(points),
                                             to_view(weights), to_view(areas), to_context(options));
             return nb::make_tuple(to_numpy(std::move(found.mean)), to_numpy(std::move(found.sd)),
                                   found.warnings);
           })
      .def("extent", [](const Model& model) { return to_numpy(map_extent(model)); })
      .def("local_scale",
           [](const Model& model, const Array& points, const nb::dict& options) {
             return to_numpy(
                 unlocked(&Model::local_scale, model, to_view(points), to_context(options)));
           })
      .def("simulate",
           [](const Model& model, const nb::dict& points, Index draws, std::uint64_t seed,
              bool conditional, Index replicate, bool with_noise, const nb::dict& options) {
             return to_numpy(
                 unlocked(&Model::simulate, model, to_sites(points),
                          SimulationOptions{draws, seed, conditional, replicate, with_noise},
                          to_context(options)));
           })
      .def("condition",
           [](const Model& model, const nb::dict& sites, const Array& values,
              const std::vector<double>& times, const nb::dict& options) {
             return unlocked(&Model::condition_labelled, model, to_sites(sites), to_view(values),
                             ReplicateLabels{times}, to_context(options));
           })
      .def("plan",
           [](const Model& model, const nb::dict& sites, const nb::dict& points,
              const nb::dict& options) {
             return unlocked(&Model::plan, model, to_sites(sites), to_sites(points),
                             to_context(options));
           })
      .def("covariance",
           [](const Model& model, const Array& a, const Array& b, const nb::dict& options) {
             return to_numpy(
                 unlocked(&Model::covariance, model, to_view(a), to_view(b), to_context(options)));
           })
      .def("read_times",
           [](const Model& model, const std::vector<std::string>& labels,
              const std::string& order) { return read_times(model, labels, to_date_order(order)); })
      .def("numbers_as_times",
           [](const Model& model, const Array& numbers) {
             return to_numpy(Matrix(numbers_as_times(model, to_list(numbers))));
           })
      .def("extrapolation_warnings", [](const Model& model, const nb::dict& points) {
        return extrapolation_warnings(model, to_sites(points));
      });
}

void bind_likelihood(nb::module_& module) {
  nb::class_<Likelihood>(module, "Likelihood")
      .def_static("create",
                  [](const nb::dict& sites, const Array& values, const nb::dict& options) {
                    return unlocked([](const auto&... all) { return Likelihood(all...); },
                                    to_sites(sites), to_view(values), to_fit_options(options),
                                    to_context(options));
                  })
      .def("at",
           [](const Likelihood& likelihood, const std::string& variogram,
              const std::vector<double>& numbers, const nb::dict& options) {
             const LogLikelihood found =
                 unlocked(&Likelihood::at, likelihood, variogram, numbers, to_context(options));
             return nb::make_tuple(found.value, found.gradient);
           })
      .def("value", [](const Likelihood& likelihood, const std::string& variogram,
                       const std::vector<double>& numbers, const nb::dict& options) {
        return unlocked(&Likelihood::value, likelihood, variogram, numbers, to_context(options));
      });
}

// No argument is converted: a result written to a copy would be lost.
template <class Number>
void bind_product(nb::class_<Plan>& plan, const char* name,
                  void (Plan::*product)(View<const Number>, View<Number>) const) {
  plan.def(
      name,
      [product](const Plan& self, const ArrayOf<const Number>& values, const ArrayOf<Number>& out) {
        unlocked(product, self, to_view(values), to_view(out));
      },
      nb::arg("values").noconvert(), nb::arg("out").noconvert());
}

template <class Number>
void bind_products(nb::class_<Plan>& plan) {
  bind_product<Number>(plan, "apply", &Plan::apply);
  bind_product<Number>(plan, "apply_transpose", &Plan::apply_transpose);
  bind_product<Number>(plan, "gradient", &Plan::gradient);
}

void bind_plan(nb::module_& module) {
  nb::class_<Plan> plan(module, "Plan");
  plan.def("sites", &Plan::sites)
      .def("points", &Plan::points)
      .def("dimension", &Plan::dimension)
      .def("form", &Plan::form)
      .def("device", [](const Plan& self) { return to_string(self.device()); })
      .def("sd", [](const Plan& self) { return to_numpy(self.sd()); })
      .def("warnings", &Plan::warnings);
  bind_products<double>(plan);
  bind_products<float>(plan);
}

void bind_functions(nb::module_& module) {
  module.def(
      "fit",
      [](const Basis* basis, const nb::dict& sites, const Array& values, const nb::dict& options) {
        const auto run = [&](const auto&... arguments) {
          return basis != nullptr ? fit(*basis, arguments...) : fit(arguments...);
        };
        return unlocked(run, to_sites(sites), to_view(values), to_fit_options(options),
                        to_context(options));
      },
      nb::arg("basis").none(), nb::arg("sites"), nb::arg("values"), nb::arg("options"));
  module.def(
      "cross_validate", [](const nb::dict& sites, const Array& values, const nb::dict& options) {
        Validation result =
            unlocked(cross_validate, to_sites(sites), to_view(values), to_fit_options(options),
                     to_validation_options(options), to_context(options));
        return nb::make_tuple(to_dict(result.scores), to_numpy(std::move(result.prediction)),
                              result.folds, result.warnings);
      });
  module.def("score", [](const Array& mean, const Array& sd_obs, const Array& observed) {
    return to_dict(score({Matrix(to_view(mean)), {}, Matrix(to_view(sd_obs))}, to_view(observed)));
  });
}

}  // namespace
}  // namespace mrts::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature.
  // A daemon thread keeps its objects alive at exit, which nanobind would report as our fault.
  nanobind::set_leak_warnings(false);
  nanobind::register_exception_translator(mrts::python::translate);
  mrts::python::bind_basis(module);
  mrts::python::bind_predictive(module);
  mrts::python::bind_plan(module);
  mrts::python::bind_model(module);
  mrts::python::bind_likelihood(module);
  mrts::python::bind_functions(module);
  mrts::python::bind_diagnostics(module);
  mrts::python::bind_effects(module);
  mrts::python::bind_maps(module);
  mrts::python::bind_names(module);
  mrts::python::bind_device_arrays(module);
}
