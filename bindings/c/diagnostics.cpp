#include "convert.hpp"
#include "core/views.hpp"

using namespace mrts;
using namespace mrts::c;

mrts_matrix mrts_table_values(const mrts_table* table) {
  if (table == nullptr) return {};
  return mrts_column_major(table->value.data(), table->value.rows(), table->value.cols());
}

void mrts_table_free(mrts_table* table) {
  delete table;
}

mrts_status mrts_empirical_variogram(const mrts_model* model, const mrts_sites* sites,
                                     mrts_matrix values, const mrts_variogram_options* options,
                                     const mrts_context* context, mrts_table** table) {
  keep_warnings({});
  return create(table, [&] {
    const GivenRows rows = to_rows(sites, model != nullptr ? model->value.names() : Names());
    const auto run = [&](const auto&... first) {
      return empirical_variogram(first..., rows.sites, to_view(values),
                                 to_variogram_options(options), to_context(context));
    };
    const EmpiricalVariogram found = model != nullptr ? run(model->value) : run();
    keep_warnings(found.warnings);
    return side_by_side(
        side_by_side(found.direction, found.distance),
        side_by_side(as_column(found.pairs), side_by_side(found.semivariance, found.fitted)));
  });
}

mrts_status mrts_model_leave_one_out(const mrts_model* model, const mrts_sites* sites,
                                     mrts_matrix values, const mrts_context* context,
                                     mrts_matrix mean, mrts_matrix sd_obs,
                                     mrts_matrix standardised) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    const MutableMatrixView means = destination(mean, values.rows, values.cols, "mean");
    const MutableMatrixView sds = destination(sd_obs, values.rows, values.cols, "sd_obs");
    const MutableMatrixView residuals =
        destination(standardised, values.rows, values.cols, "standardised");
    const LeftOut found = leave_one_out(fitted, to_rows(sites, fitted.names()).sites,
                                        to_view(values), to_context(context));
    deliver(found.mean, means);
    deliver(found.sd_obs, sds);
    deliver(found.standardised, residuals);
  });
}

mrts_status mrts_model_coefficient_covariance(const mrts_model* model, mrts_matrix covariance) {
  return guarded([&] {
    const Matrix found = coefficient_covariance(required(model, "model").value);
    deliver(found, destination(covariance, found.rows(), found.cols(), "covariance"));
  });
}
