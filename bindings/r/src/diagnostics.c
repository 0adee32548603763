/* The .Calls for the numbers by which to choose a model, and to check one. */

#include "calls.h"

/* The handle may be NULL. */
SEXP call_variogram(SEXP handle, SEXP rows, SEXP options) {
  const mrts_model* model = Rf_isNull(handle) ? NULL : to_model(handle);
  const mrts_sites sites = to_sites(rows);
  const mrts_variogram_options chosen = {.size = sizeof chosen,
                                         .cutoff = number(options, "cutoff"),
                                         .bins = integer(options, "bins"),
                                         .directions = view(element(options, "directions")),
                                         .tolerance = number(options, "tolerance"),
                                         .sphere = integer(options, "sphere")};
  mrts_table* table = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_empirical_variogram(model, &sites, view(element(rows, "values")), &chosen,
                                         &call.context, &table));
  return from_table(table);
}

SEXP call_leave_one_out(SEXP handle, SEXP rows, SEXP options) {
  const mrts_model* model = to_model(handle);
  const mrts_sites sites = to_sites(rows);
  const mrts_matrix values = view(element(rows, "values"));
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char*[]){"mean", "sd_obs", "standardised", ""}));
  mrts_matrix parts[3];
  for (int i = 0; i < 3; ++i) parts[i] = add_matrix(result, i, values.rows, values.cols);
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_leave_one_out(model, &sites, values, &call.context, parts[0], parts[1],
                                         parts[2]));
  UNPROTECT(1);
  return result;
}

SEXP call_coefficient_covariance(SEXP handle, SEXP count) {
  SEXP result = PROTECT(Rf_allocMatrix(REALSXP, Rf_asInteger(count), Rf_asInteger(count)));
  check(mrts_model_coefficient_covariance(to_model(handle), view(result)));
  UNPROTECT(1);
  return result;
}

SEXP call_effect_curve(SEXP handle, SEXP effect, SEXP at, SEXP place, SEXP options) {
  const mrts_model* model = to_model(handle);
  mrts_table* table = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_effect_curve(model, Rf_asInteger(effect), view(at), view(place),
                                        &call.context, &table));
  return from_table(table);
}
