#include "binding.hpp"
#include "interface/fields.hpp"

namespace mrts::python {
namespace {

using namespace nb::literals;

// A dictionary from keywords: record("k"_a = 3).
template <class... Keywords>
nb::dict record(Keywords&&... keywords) {
  return nb::cast<nb::dict>(
      nb::handle(reinterpret_cast<PyObject*>(&PyDict_Type))(std::forward<Keywords>(keywords)...));
}

nb::dict seconds(const std::vector<Phase>& phases) {
  nb::dict result;
  for (const Phase& phase : phases) result[phase.name.c_str()] = phase.seconds;
  return result;
}

template <class Value>
nb::object to_python(const Value& value);

template <class Struct>
nb::dict fields_of(const Struct& value) {
  nb::dict result;
  for_each_field(value, [&](const char* name, const auto& member, auto... /*stored*/) {
    result[name] = to_python(member);
  });
  return result;
}

template <class Value>
nb::object to_python(const Value& value) {
  if constexpr (std::is_enum_v<Value>) {
    return nb::cast(to_string(value));
  } else if constexpr (std::is_same_v<Value, Matrix>) {
    return value.empty() ? nb::none() : to_numpy(value);
  } else if constexpr (std::is_same_v<Value, std::vector<Phase>>) {
    return seconds(value);
  } else if constexpr (kIsOfRun<Value>) {
    nb::dict devices;
    for (const auto& [phase, device] : value) devices[phase.c_str()] = to_string(device);
    return std::move(devices);
  } else if constexpr (kIsTable<Value>) {
    nb::list rows;
    for (const auto& row : value) rows.append(fields_of(row));
    return std::move(rows);
  } else {
    return nb::cast(value);
  }
}

}  // namespace

nb::dict to_dict(const BasisSummary& s) {
  return record("solver"_a = to_string(s.solver), "device"_a = to_string(s.device),
                "device_reason"_a = s.device_reason, "sites"_a = s.sites, "knots"_a = s.knots,
                "knots_are_subset"_a = s.knots_are_subset, "products"_a = s.products,
                "residual"_a = s.residual, "phases"_a = seconds(s.phases),
                "warnings"_a = s.warnings);
}

nb::dict to_dict(const FitSummary& s) {
  return fields_of(s);
}

nb::dict to_dict(const Names& names) {
  nb::dict categories;
  for (const Category& category : names.categories)
    categories[category.name.c_str()] = category.classes;
  return record("categories"_a = categories, "crs"_a = names.crs, "unit"_a = names.unit,
                "coordinates"_a = names.coordinates, "replicates"_a = names.replicates,
                "covariates"_a = names.covariates, "has_dates"_a = names.has_dates,
                "time"_a = names.time, "value"_a = names.value, "error"_a = names.error,
                "calendar"_a = to_string(names.calendar), "trials"_a = names.trials,
                "exposure"_a = names.exposure);
}

nb::dict to_dict(const Scores& s) {
  return fields_of(s);
}

}  // namespace mrts::python
