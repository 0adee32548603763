#include "binding.hpp"
#include "table/spelling.hpp"

namespace mrts::python {
namespace {

using Texts = std::vector<std::string>;

nb::tuple to_tuple(const MatchedColumns& found) {
  return nb::make_tuple(found.columns, found.warning);
}

}  // namespace

void bind_names(nb::module_& module) {
  module.def("find_column", find_column);
  module.def("usual_coordinates", usual_coordinates);
  module.def("match_coordinates", [](const Model& model, const Texts& columns) {
    return to_tuple(match_coordinates(model.names(), model.basis().dimension(), columns));
  });
  module.def("match_covariates", [](const Texts& wanted, const Texts& columns) {
    return to_tuple(match_covariates(wanted, columns));
  });
  module.def("match_classes", [](const Texts& classes, const Texts& labels) {
    return match_classes({"", classes}, labels);
  });
  module.def("match_layers", [](const Array& layers, const nb::dict& of_layers, const Array& times,
                                const nb::dict& of_times) {
    const Names own = to_fit_options(of_layers).names;
    return match_layers({to_list(layers), own.has_dates, own.calendar}, to_list(times),
                        to_fit_options(of_times).names);
  });
  module.def("label_order", [](std::string_view label) {
    const auto [number, text] = label_order(label);
    return nb::make_tuple(number, text);
  });
  module.def("plain_covariates", [](const Texts& covariates, const nb::dict& options) {
    Names names = to_fit_options(options).names;
    names.covariates = covariates;
    return plain_covariates(names);
  });
  module.def("with_categories",
             [](const Array& covariates, const Array& classes, const nb::dict& options) {
               return to_numpy(with_categories(to_view(covariates), to_view(classes),
                                               to_fit_options(options).names));
             });
  module.def("read_times",
             [](const Texts& labels, const std::string& order, const nb::dict& options) {
               const Times times =
                   read_times(labels, to_date_order(order), to_fit_options(options).names.calendar);
               return nb::make_tuple(times.values, times.are_dates, times.doubt);
             });
  module.def("numbers_as_times", [](const Array& numbers) {
    const Times times = numbers_as_times(to_list(numbers));
    return nb::make_tuple(to_numpy(Matrix(times.values)), times.are_dates);
  });
  module.def("date_label", [](double days, const nb::dict& options) {
    return date_label(days, to_fit_options(options).names.calendar);
  });
}

}  // namespace mrts::python
