/* The .Calls that fit and predict, and the table of all of them. */

#include <R_ext/Rdynload.h>
#include <string.h>

#include "calls.h"

static SEXP call_fit(SEXP rows, SEXP values, SEXP options) {
  const mrts_sites sites = to_sites(rows);
  const mrts_fit_options chosen = to_fit_options(options);
  mrts_model* model = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_fit(&sites, view(values), &chosen, &call.context, &model));
  return from_model(model);
}

/* Appends to the character vector that is the last element of a list. */
static void add_warning(const char* message, void* list) {
  const R_xlen_t last = Rf_xlength(list) - 1;
  const R_xlen_t count = Rf_xlength(VECTOR_ELT(list, last));
  SEXP all = SET_VECTOR_ELT(list, last, Rf_xlengthgets(VECTOR_ELT(list, last), count + 1));
  SET_STRING_ELT(all, count, from_text(message));
}

/* Protected. Its last element is for add_warning. */
static SEXP list_with_warnings(const char** names) {
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(list, Rf_xlength(list) - 1, Rf_allocVector(STRSXP, 0));
  return list;
}

static SEXP call_cross_validate(SEXP rows, SEXP values, SEXP options) {
  SEXP result = list_with_warnings(
      (const char*[]){"mean", "sd", "sd_obs", "folds", "scores", "warnings", ""});
  const mrts_sites sites = to_sites(rows);
  const mrts_fit_options chosen = to_fit_options(options);
  const mrts_validation_options validation = {.size = sizeof validation,
                                              .folds = integer(options, "folds"),
                                              .split = choice(options, "split"),
                                              .seed = integer(options, "seed"),
                                              .warn = add_warning,
                                              .user_data = result,
                                              .groups = view(element(rows, "groups"))};
  const mrts_matrix z = view(values);
  mrts_matrix parts[4];
  for (int i = 0; i < 4; ++i) parts[i] = add_matrix(result, i, z.rows, i < 3 ? z.cols : 1);
  mrts_scores s = {.size = sizeof s};
  Call call;
  begin(&call, options);
  finish(&call, mrts_cross_validate(&sites, z, &chosen, &validation, &call.context, parts[0],
                                    parts[1], parts[2], parts[3], &s));
  const char* names[] = {"count", "mae", "rmse", "crps", "interval_score", "coverage", ""};
  const double scores[] = {(double)s.count, s.mae, s.rmse, s.crps, s.interval_score, s.coverage};
  memcpy(REAL(SET_VECTOR_ELT(result, 4, Rf_mkNamed(REALSXP, names))), scores, sizeof scores);
  UNPROTECT(1);
  return result;
}

static SEXP call_condition(SEXP handle, SEXP rows, SEXP values, SEXP options) {
  const mrts_model* model = to_model(handle);
  const mrts_sites sites = to_sites(rows);
  SEXP labels = element(options, "labels");
  const mrts_condition_options chosen = {.size = sizeof chosen,
                                         .times = view(element(options, "times")),
                                         .replicate_names = to_texts(labels),
                                         .name_count = Rf_xlength(labels)};
  mrts_model* conditioned = NULL;
  Call call;
  begin(&call, options);
  finish(&call,
         mrts_model_condition(model, &sites, view(values), &chosen, &call.context, &conditioned));
  return from_model(conditioned);
}

static SEXP from_texts(const char* const* texts) {
  R_xlen_t count = 0;
  while (texts[count] != NULL) ++count;
  SEXP result = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; ++i) SET_STRING_ELT(result, i, from_text(texts[i]));
  UNPROTECT(1);
  return result;
}

static SEXP fields_of(const mrts_model* model) {
  R_xlen_t count = 0;
  while (mrts_model_field(model, count) != NULL) ++count;
  SEXP fields = PROTECT(Rf_allocVector(VECSXP, count));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; ++i) {
    const mrts_field* field = mrts_model_field(model, i);
    SET_STRING_ELT(names, i, from_text(field->name));
    if (field->text != NULL || field->texts != NULL) {
      const char* const only[] = {field->text, NULL};
      SET_VECTOR_ELT(fields, i, from_texts(field->text != NULL ? only : field->texts));
      continue;
    }
    const mrts_matrix own = add_matrix(fields, i, field->numbers.rows, field->numbers.cols);
    for (int64_t k = 0; k < own.rows * own.cols; ++k)
      REAL(VECTOR_ELT(fields, i))[k] = field->numbers.data[k];
  }
  Rf_setAttrib(fields, R_NamesSymbol, names);
  UNPROTECT(2);
  return fields;
}

static SEXP call_describe(SEXP handle) {
  const mrts_model* model = to_model(handle);
  SEXP result =
      list_with_warnings((const char*[]){"fields", "name_kinds", "name_texts", "warnings", ""});
  SET_VECTOR_ELT(result, 0, fields_of(model));
  R_xlen_t count = 0;
  while (mrts_model_name(model, count) != NULL) ++count;
  SEXP kinds = SET_VECTOR_ELT(result, 1, Rf_allocVector(INTSXP, count));
  SEXP texts = SET_VECTOR_ELT(result, 2, Rf_allocVector(STRSXP, count));
  for (R_xlen_t i = 0; i < count; ++i) {
    INTEGER(kinds)[i] = (int)mrts_model_name(model, i)->kind;
    SET_STRING_ELT(texts, i, from_text(mrts_model_name(model, i)->text));
  }
  for (int64_t i = 0; mrts_model_warning(model, i) != NULL; ++i)
    add_warning(mrts_model_warning(model, i), result);
  UNPROTECT(1);
  return result;
}

static SEXP call_save(SEXP handle, SEXP path) {
  check(mrts_model_save(to_model(handle), Rf_translateChar(STRING_ELT(path, 0))));
  return R_NilValue;
}

static SEXP call_load(SEXP path) {
  mrts_model* model = NULL;
  check(mrts_model_load(Rf_translateChar(STRING_ELT(path, 0)), &model));
  return from_model(model);
}

static SEXP call_select(SEXP handle, SEXP replicates) {
  mrts_model* selected = NULL;
  check(mrts_model_select(to_model(handle), to_integers(replicates), Rf_xlength(replicates),
                          &selected));
  return passing_model(selected);
}

static SEXP call_last_warnings(void) {
  SEXP result = list_with_warnings((const char*[]){"warnings", ""});
  for (int64_t i = 0; mrts_last_warning(i) != NULL; ++i) add_warning(mrts_last_warning(i), result);
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

static void free_predictive(SEXP handle) {
  mrts_predictive_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

/* The three moments, then each quantile, and then the chance of exceeding each level. */
static SEXP call_predict(SEXP handle, SEXP rows, SEXP options) {
  const mrts_sites points = to_sites(rows);
  const mrts_model* model = to_model(handle);
  const mrts_matrix quantiles = view(element(options, "quantiles"));
  const mrts_matrix levels = view(element(options, "exceed"));
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 3 + quantiles.rows + levels.rows));
  mrts_matrix* parts = (mrts_matrix*)R_alloc(Rf_xlength(result), sizeof *parts);
  for (R_xlen_t i = 0; i < Rf_xlength(result); ++i)
    parts[i] = add_matrix(result, i, points.coordinates.rows, integer(options, "columns"));

  SEXP owner = PROTECT(R_MakeExternalPtr(NULL, R_NilValue, R_NilValue));
  R_RegisterCFinalizer(owner, free_predictive);
  mrts_predictive* all = NULL;
  Call call;
  begin(&call, options);
  mrts_status status = mrts_model_predictive(model, &points, &call.context, &all);
  R_SetExternalPtrAddr(owner, all);
  if (status == MRTS_OK)
    status = mrts_predictive_moments(all, &call.context, parts[0], parts[1], parts[2]);
  finish(&call, status);
  for (int64_t i = 0; i < quantiles.rows; ++i)
    check(mrts_predictive_quantile(all, quantiles.data[i], parts[3 + i]));
  for (int64_t i = 0; i < levels.rows; ++i)
    check(mrts_predictive_exceedance(all, levels.data[i], parts[3 + quantiles.rows + i]));
  free_predictive(owner);
  UNPROTECT(2);
  return result;
}

static SEXP call_average(SEXP handle, SEXP rows, SEXP count, SEXP options) {
  const mrts_sites points = to_sites(rows);
  const mrts_model* model = to_model(handle);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char*[]){"mean", "sd", ""}));
  const mrts_matrix mean = add_matrix(result, 0, Rf_asInteger(count), integer(options, "columns"));
  const mrts_matrix sd = add_matrix(result, 1, mean.rows, mean.cols);
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_average(model, &points, view(element(rows, "weights")),
                                   view(element(rows, "areas")), &call.context, mean, sd));
  UNPROTECT(1);
  return result;
}

static SEXP call_simulate(SEXP handle, SEXP rows, SEXP options) {
  const mrts_sites points = to_sites(rows);
  const mrts_model* model = to_model(handle);
  const mrts_simulation_options chosen = {.size = sizeof chosen,
                                          .seed = integer(options, "seed"),
                                          .unconditional = !integer(options, "conditional"),
                                          .with_noise = integer(options, "with_noise")};
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  const mrts_matrix draws =
      add_matrix(result, 0, points.coordinates.rows, integer(options, "nsim"));
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_simulate(model, &points, &chosen, &call.context, draws));
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

static SEXP call_basis(SEXP sites, SEXP size, SEXP options) {
  const mrts_basis_options chosen = to_basis_options(options);
  mrts_basis* basis = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_basis_create(view(sites), Rf_asInteger(size), &chosen, &call.context, &basis));
  return from_basis(basis);
}

static SEXP call_model_basis(SEXP handle) {
  mrts_basis* basis = NULL;
  check(mrts_model_basis(to_model(handle), &basis));
  return from_basis(basis);
}

static SEXP call_describe_basis(SEXP handle) {
  const mrts_basis* basis = to_basis(handle);
  SEXP result = list_with_warnings((const char*[]){"k", "warnings", ""});
  SET_VECTOR_ELT(result, 0, Rf_ScalarReal((double)mrts_basis_size(basis)));
  for (int64_t i = 0; mrts_basis_warning(basis, i) != NULL; ++i)
    add_warning(mrts_basis_warning(basis, i), result);
  UNPROTECT(1);
  return result;
}

static SEXP call_evaluate(SEXP handle, SEXP points, SEXP options) {
  const mrts_basis* basis = to_basis(handle);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  const mrts_matrix values = add_matrix(result, 0, Rf_nrows(points), mrts_basis_size(basis));
  Call call;
  begin(&call, options);
  finish(&call, mrts_basis_evaluate(basis, view(points), &call.context, values));
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

static SEXP call_likelihood(SEXP rows, SEXP values, SEXP options) {
  const mrts_sites sites = to_sites(rows);
  const mrts_fit_options chosen = to_fit_options(options);
  mrts_likelihood* likelihood = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_likelihood_create(&sites, view(values), &chosen, &call.context, &likelihood));
  return passing_likelihood(likelihood);
}

static SEXP call_is_alive(SEXP handle) {
  return Rf_ScalarLogical(R_ExternalPtrAddr(handle) != NULL);
}

/* The value, and then room for the gradient. */
static SEXP call_likelihood_at(SEXP handle, SEXP variogram, SEXP numbers, SEXP wants_gradient,
                               SEXP options) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, 1 + Rf_xlength(numbers)));
  const char* text = Rf_translateCharUTF8(STRING_ELT(variogram, 0));
  double* gradient = Rf_asLogical(wants_gradient) ? REAL(result) + 1 : NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_likelihood_at(R_ExternalPtrAddr(handle), text, REAL(numbers),
                                   Rf_xlength(numbers), &call.context, REAL(result), gradient));
  UNPROTECT(1);
  return result;
}

static SEXP call_plan(SEXP handle, SEXP site_rows, SEXP point_rows, SEXP options) {
  const mrts_model* model = to_model(handle);
  const mrts_sites sites = to_sites(site_rows);
  const mrts_sites points = to_sites(point_rows);
  SEXP result = list_with_warnings((const char*[]){"handle", "sd", "form", "warnings", ""});
  mrts_plan* plan = NULL;
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_plan(model, &sites, &points, &call.context, &plan));
  SET_VECTOR_ELT(result, 0, passing_plan(plan));
  check(mrts_plan_sd(plan, add_matrix(result, 1, mrts_plan_points(plan), 1)));
  SET_VECTOR_ELT(result, 2, Rf_mkString(mrts_plan_form(plan)));
  for (int64_t i = 0; mrts_plan_warning(plan, i) != NULL; ++i)
    add_warning(mrts_plan_warning(plan, i), result);
  UNPROTECT(1);
  return result;
}

typedef mrts_status Product(const mrts_plan* plan, mrts_matrix values, mrts_matrix out);

/* The result has `width` columns for each field. */
static SEXP multiply(Product* product, const mrts_plan* plan, SEXP values, int64_t rows,
                     int64_t width) {
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  check(product(plan, view(values), add_matrix(result, 0, rows, width * Rf_ncols(values))));
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

static SEXP call_plan_apply(SEXP handle, SEXP values) {
  const mrts_plan* plan = R_ExternalPtrAddr(handle);
  return multiply(mrts_plan_apply, plan, values, mrts_plan_points(plan), 1);
}

static SEXP call_plan_transpose(SEXP handle, SEXP values) {
  const mrts_plan* plan = R_ExternalPtrAddr(handle);
  return multiply(mrts_plan_apply_transpose, plan, values, mrts_plan_sites(plan), 1);
}

static SEXP call_plan_gradient(SEXP handle, SEXP values) {
  const mrts_plan* plan = R_ExternalPtrAddr(handle);
  return multiply(mrts_plan_gradient, plan, values, mrts_plan_points(plan),
                  mrts_plan_dimension(plan));
}

/* By way of the type that any function may be cast to. */
#define ENTRY(name, arguments) \
  { #name, (DL_FUNC)(void (*)(void))call_##name, arguments }

void R_init_mrts(DllInfo* library) { /* NOLINT(readability-identifier-naming): the name is R's. */
  static const R_CallMethodDef entries[] = {ENTRY(fit, 3),
                                            ENTRY(cross_validate, 3),
                                            ENTRY(match_layers, 4),
                                            ENTRY(read_times, 3),
                                            ENTRY(describe, 1),
                                            ENTRY(save, 2),
                                            ENTRY(load, 1),
                                            ENTRY(select, 2),
                                            ENTRY(predict, 3),
                                            ENTRY(average, 4),
                                            ENTRY(simulate, 3),
                                            ENTRY(grid, 3),
                                            ENTRY(inside, 2),
                                            ENTRY(basis, 3),
                                            ENTRY(model_basis, 1),
                                            ENTRY(describe_basis, 1),
                                            ENTRY(evaluate, 3),
                                            ENTRY(last_warnings, 0),
                                            ENTRY(condition, 4),
                                            ENTRY(likelihood, 3),
                                            ENTRY(likelihood_at, 5),
                                            ENTRY(is_alive, 1),
                                            ENTRY(plan, 4),
                                            ENTRY(plan_apply, 2),
                                            ENTRY(plan_transpose, 2),
                                            ENTRY(plan_gradient, 2),
                                            ENTRY(find_column, 2),
                                            ENTRY(usual_coordinates, 1),
                                            ENTRY(match_coordinates, 3),
                                            ENTRY(match_covariates, 3),
                                            ENTRY(match_classes, 3),
                                            ENTRY(map_axes, 1),
                                            ENTRY(wrap_longitudes, 2),
                                            ENTRY(opacity, 3),
                                            ENTRY(area_cells, 3),
                                            ENTRY(merge_cells, 2),
                                            ENTRY(variogram, 3),
                                            ENTRY(leave_one_out, 3),
                                            ENTRY(coefficient_covariance, 2),
                                            ENTRY(effect_curve, 5),
                                            {NULL, NULL, 0}};
  R_registerRoutines(library, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(library, FALSE);
}
