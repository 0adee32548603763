/* The .Calls for grids, areas and pictures. */

#include "calls.h"

SEXP call_grid(SEXP handle, SEXP shape, SEXP bounds) {
  double count = 1;
  for (R_xlen_t i = 0; i < Rf_xlength(shape); ++i) count *= INTEGER(shape)[i];
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  const mrts_matrix points =
      add_matrix(result, 0, count < 0x1p62 ? (int64_t)count : INT64_MAX, Rf_xlength(shape));
  check(mrts_model_grid(to_model(handle), to_integers(shape), view(bounds), points));
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

SEXP call_inside(SEXP corners, SEXP points) {
  SEXP flags = PROTECT(Rf_allocVector(REALSXP, Rf_nrows(points)));
  check(mrts_polygon_contains(view(corners), view(points), view(flags)));
  UNPROTECT(1);
  return flags;
}

SEXP call_map_axes(SEXP handle) {
  mrts_map_axes axes = {.size = sizeof axes};
  check(mrts_model_map_axes(to_model(handle), &axes));
  SEXP result =
      PROTECT(Rf_mkNamed(VECSXP, (const char*[]){"east", "north", "has_longitudes", "crs", ""}));
  SET_VECTOR_ELT(result, 0, Rf_ScalarInteger((int)axes.east + 1));
  SET_VECTOR_ELT(result, 1, Rf_ScalarInteger((int)axes.north + 1));
  SET_VECTOR_ELT(result, 2, Rf_ScalarLogical(axes.has_longitudes != 0));
  if (*axes.crs != '\0') SET_VECTOR_ELT(result, 3, Rf_ScalarString(from_text(axes.crs)));
  UNPROTECT(1);
  return result;
}

SEXP call_wrap_longitudes(SEXP handle, SEXP points) {
  SEXP wrapped = PROTECT(Rf_duplicate(points));
  check(mrts_model_wrap_longitudes(to_model(handle), view(wrapped)));
  UNPROTECT(1);
  return wrapped;
}

SEXP call_opacity(SEXP handle, SEXP rows, SEXP options) {
  const mrts_model* model = to_model(handle);
  const mrts_sites points = to_sites(rows);
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  const mrts_matrix opacity =
      add_matrix(result, 0, points.coordinates.rows, integer(options, "columns"));
  Call call;
  begin(&call, options);
  finish(&call, mrts_model_map_opacity(model, &points, &call.context, opacity));
  UNPROTECT(1);
  return VECTOR_ELT(result, 0);
}

SEXP call_area_cells(SEXP handle, SEXP parts, SEXP is_reprojected) {
  const R_xlen_t count = Rf_xlength(parts);
  mrts_matrix* corners = (mrts_matrix*)R_alloc(count, sizeof *corners);
  for (R_xlen_t i = 0; i < count; ++i) corners[i] = view(VECTOR_ELT(parts, i));
  mrts_table* table = NULL;
  check(mrts_model_area_cells(to_model(handle), corners, count, Rf_asLogical(is_reprojected),
                              &table));
  return from_table(table);
}

SEXP call_merge_cells(SEXP handle, SEXP rows) {
  const mrts_sites cells = to_sites(rows);
  mrts_table* table = NULL;
  check(mrts_model_merge_cells(to_model(handle), &cells, view(element(rows, "weights")),
                               view(element(rows, "bins")), &table));
  return from_table(table);
}
