#include <memory>

#include "binding.hpp"
#include "interface/options.hpp"

namespace mrts::python {
namespace {

template <class Value>
Value get(const nb::dict& options, const char* key) {
  Value value{};
  if (!nb::try_cast(options[key], value)) {
    throw nb::type_error(
        (std::string(key) + " cannot be " + nb::repr(options[key]).c_str()).c_str());
  }
  return value;
}

template <class Enum>
Enum choose(const char* key, const std::string& word) {
  return choices(Enum())[position_of_choice<Enum>(key, word)];
}

template <class Value>
void read(const nb::dict& options, const char* key, Value& target) {
  if (!options.contains(key)) return;
  if constexpr (std::is_enum_v<Value>) {
    target = choose<Value>(key, get<std::string>(options, key));
  } else {
    target = get<Value>(options, key);
  }
}

template <class Value>
void read(const nb::dict& options, const char* key, std::optional<Value>& target) {
  if (options.contains(key)) target = get<Value>(options, key);
}

}  // namespace

nb::object to_numpy(Matrix matrix) {
  auto owned = std::make_unique<Matrix>(std::move(matrix));
  const nb::capsule owner(owned.get(),
                          [](void* pointer) noexcept { delete static_cast<Matrix*>(pointer); });
  Matrix& kept = *owned.release();
  const std::initializer_list<std::size_t> shape = {static_cast<std::size_t>(kept.rows()),
                                                    static_cast<std::size_t>(kept.cols())};
  return nb::cast(
      nb::ndarray<nb::numpy, double, nb::ndim<2>>(kept.data(), shape, owner, {1, kept.rows()}));
}

nb::tuple to_numpy(Prediction prediction) {
  return nb::make_tuple(to_numpy(std::move(prediction.mean)), to_numpy(std::move(prediction.sd)),
                        to_numpy(std::move(prediction.sd_obs)));
}

Sites to_sites(const nb::dict& sites) {
  const auto part = [&](const char* key) {
    return sites.contains(key) ? to_view(nb::cast<Array>(sites[key], false)) : MatrixView();
  };
  Sites result(part("coordinates"));
  result.replicate = part("replicate");
  result.mean = part("mean");
  result.covariates = part("covariates");
  result.error_sd = part("error_sd");
  result.relative_variance = part("relative_variance");
  result.censored = part("censored");
  result.above = part("above");
  result.time = part("time");
  result.trials = part("trials");
  result.exposure = part("exposure");
  // Where rows were left out, messages count them too.
  if (const MatrixView given_rows = part("given_rows"); !given_rows.empty()) {
    result.name_entry = [given_rows](std::string_view name, Index row, Index column) {
      return std::string(name) + "(" + std::to_string(static_cast<Index>(given_rows(row, 0))) +
             ", " + std::to_string(column) + ")";
    };
  }
  const MatrixView entries = part("noise_covariance");
  for (Index i = 0; i < entries.rows(); ++i) {
    result.noise_covariance.push_back(
        {static_cast<Index>(entries(i, 0)), static_cast<Index>(entries(i, 1)), entries(i, 2)});
  }
  return result;
}

Context to_context(const nb::dict& options) {
  Context context;
  read(options, "device", context.device);
  read(options, "summation", context.summation);
  read(options, "threads", context.threads);
  read(options, "memory_limit", context.memory_limit);
  read(options, "gpu", context.gpu.index);
  if (options.contains("stream"))
    context.gpu.stream = to_pointer(get<std::uintptr_t>(options, "stream"));
  // A handle, not an object: the library copies the callback without holding the GIL.
  const nb::handle callback =
      options.contains("progress") ? nb::object(options["progress"]).ptr() : nullptr;
  context.progress = [callback](const Progress& progress) {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return !callback.is_valid() ||
           !callback(progress.stage, progress.fraction).is(nb::handle(Py_False));
  };
  return context;
}

BasisOptions to_basis_options(const nb::dict& options) {
  BasisOptions result;
  read(options, "solver", result.solver);
  read(options, "scaling", result.scaling);
  read(options, "max_knots", result.max_knots);
  read(options, "tolerance", result.tolerance);
  read(options, "sphere", result.sphere);
  return result;
}

FitOptions to_fit_options(const nb::dict& options) {
  FitOptions result;
  for_each_option(
      result, [&](const OptionEntry& entry, auto& member) { read(options, entry.name, member); });
  read(options, "coordinate_names", result.names.coordinates);
  read(options, "replicate_names", result.names.replicates);
  read(options, "covariate_names", result.names.covariates);
  read(options, "has_dates", result.names.has_dates);
  read(options, "calendar", result.names.calendar);
  read(options, "time_name", result.names.time);
  read(options, "value_name", result.names.value);
  read(options, "error_name", result.names.error);
  read(options, "trials_name", result.names.trials);
  read(options, "exposure_name", result.names.exposure);
  read(options, "crs", result.names.crs);
  read(options, "unit", result.names.unit);
  if (options.contains("classes")) {
    for (const auto [name, classes] : nb::cast<nb::dict>(options["classes"]))
      add_category({nb::cast<std::string>(name), nb::cast<std::vector<std::string>>(classes)},
                   result.names);
  }
  read(options, "times", result.times);
  read(options, "smooth", result.smooth);
  result.basis = to_basis_options(options);
  return result;
}

DateOrder to_date_order(const std::string& word) {
  return choose<DateOrder>("date_order", word);
}

ValidationOptions to_validation_options(const nb::dict& options) {
  ValidationOptions result;
  read(options, "folds", result.folds);
  read(options, "seed", result.seed);
  read(options, "split", result.split);
  if (options.contains("groups"))
    result.groups = to_view(nb::cast<Array>(options["groups"], false));
  return result;
}

VariogramOptions to_variogram_options(const nb::dict& options) {
  VariogramOptions result;
  read(options, "cutoff", result.cutoff);
  read(options, "bins", result.bins);
  read(options, "directions", result.directions);
  read(options, "tolerance", result.tolerance);
  read(options, "sphere", result.sphere);
  return result;
}

}  // namespace mrts::python
