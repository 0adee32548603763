#pragma once

/// The extension is a thin layer: the Python package checks and shapes the arguments, and passes
/// float64 matrices and dictionaries of the options that were given.

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <mrts/mrts.hpp>

namespace mrts::python {

namespace nb = nanobind;

template <class Number>
using ArrayOf = nb::ndarray<Number, nb::ndim<2>, nb::device::cpu>;
using Array = ArrayOf<const double>;

/// Calls `function` with the GIL released. The arguments were converted while it was held.
template <class Function, class... Arguments>
auto unlocked(Function&& function, Arguments&&... arguments) {
  const nb::gil_scoped_release release;
  return std::invoke(function, std::forward<Arguments>(arguments)...);
}

inline void* to_pointer(std::uintptr_t address) {
  return reinterpret_cast<void*>(address);  // NOLINT(performance-no-int-to-ptr)
}

/// Neither direction copies.
template <class Number>
View<Number> to_view(const ArrayOf<Number>& array) {
  return {array.data(), static_cast<Index>(array.shape(0)), static_cast<Index>(array.shape(1)),
          array.stride(0), array.stride(1)};
}
/// A copy of the entries, column by column.
inline std::vector<double> to_list(const Array& array) {
  const Matrix entries(to_view(array));
  return {entries.data(), entries.data() + entries.size()};
}
nb::object to_numpy(Matrix matrix);
nb::tuple to_numpy(Prediction prediction);

/// The views last as long as the dictionary.
Sites to_sites(const nb::dict& sites);
/// Its progress callback also lets Ctrl-C interrupt.
Context to_context(const nb::dict& options);
BasisOptions to_basis_options(const nb::dict& options);
FitOptions to_fit_options(const nb::dict& options);
DateOrder to_date_order(const std::string& word);
VariogramOptions to_variogram_options(const nb::dict& options);
ValidationOptions to_validation_options(const nb::dict& options);

nb::dict to_dict(const BasisSummary& summary);
nb::dict to_dict(const FitSummary& summary);
nb::dict to_dict(const Names& names);
nb::dict to_dict(const Scores& scores);

void bind_device_arrays(nb::module_& module);
void bind_diagnostics(nb::module_& module);
void bind_effects(nb::module_& module);
void bind_maps(nb::module_& module);
/// Names, classes and times.
void bind_names(nb::module_& module);

}  // namespace mrts::python
