/* The .Calls that find a model's columns, classes and times in a user's table. */

#include "calls.h"

static SEXP from_positions(const int64_t* positions, R_xlen_t count) {
  SEXP result = Rf_allocVector(INTSXP, count);
  for (R_xlen_t i = 0; i < count; ++i)
    INTEGER(result)[i] = positions[i] < 0 ? NA_INTEGER : (int)positions[i] + 1;
  return result;
}

SEXP call_find_column(SEXP columns, SEXP name) {
  int64_t found = -1;
  check(mrts_find_column(to_texts(columns), Rf_xlength(columns), *to_texts(name), &found));
  return from_positions(&found, 1);
}

SEXP call_usual_coordinates(SEXP columns) {
  int64_t found[3];
  check(mrts_usual_coordinates(to_texts(columns), Rf_xlength(columns), found));
  return from_positions(found, 3);
}

typedef mrts_status Match(const mrts_model* model, const char* const* columns, int64_t count,
                          int64_t* found);

/* `count` is how many the model has. */
static SEXP matched(Match* match, SEXP handle, SEXP columns, SEXP count) {
  int64_t* found = (int64_t*)R_alloc(Rf_asInteger(count), sizeof *found);
  check(match(to_model(handle), to_texts(columns), Rf_xlength(columns), found));
  return from_positions(found, Rf_asInteger(count));
}

SEXP call_match_coordinates(SEXP handle, SEXP columns, SEXP count) {
  return matched(mrts_model_match_coordinates, handle, columns, count);
}

SEXP call_match_covariates(SEXP handle, SEXP columns, SEXP count) {
  return matched(mrts_model_match_covariates, handle, columns, count);
}

SEXP call_match_classes(SEXP handle, SEXP category, SEXP labels) {
  const R_xlen_t count = Rf_xlength(labels);
  int64_t* found = (int64_t*)R_alloc(count, sizeof *found);
  check(mrts_model_match_classes(to_model(handle), Rf_asInteger(category) - 1, to_texts(labels),
                                 count, found));
  return from_positions(found, count);
}

SEXP call_match_layers(SEXP handle, SEXP layer_times, SEXP times, SEXP are_dates) {
  int64_t* found = (int64_t*)R_alloc(Rf_xlength(times), sizeof *found);
  check(mrts_match_layers(Rf_isNull(handle) ? NULL : to_model(handle), view(layer_times),
                          view(times), Rf_asLogical(are_dates), found));
  return from_positions(found, Rf_xlength(times));
}

/* The labels are text or numbers. */
SEXP call_read_times(SEXP handle, SEXP labels, SEXP options) {
  const mrts_model* model = Rf_isNull(handle) ? NULL : to_model(handle);
  const R_xlen_t count = Rf_xlength(labels);
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, (const char*[]){"values", "are_dates", ""}));
  double* times = REAL(SET_VECTOR_ELT(result, 0, Rf_allocVector(REALSXP, count)));
  int64_t are_dates = 0;
  check(Rf_isString(labels) ? mrts_read_times(model, to_texts(labels), count,
                                              choice(options, "date_order"), times, &are_dates)
                            : mrts_numbers_as_times(model, REAL(labels), count, times, &are_dates));
  SET_VECTOR_ELT(result, 1, Rf_ScalarLogical(are_dates != 0));
  UNPROTECT(1);
  return result;
}
