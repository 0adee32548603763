#include <string.h>

#include "glue.h"

static void free_model(SEXP handle) {
  mrts_model_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

static void free_basis(SEXP handle) {
  mrts_basis_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

static void free_likelihood(SEXP handle) {
  mrts_likelihood_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

static void free_plan(SEXP handle) {
  mrts_plan_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

static void free_table(SEXP handle) {
  mrts_table_free(R_ExternalPtrAddr(handle));
  R_ClearExternalPtr(handle);
}

static void adopt(SEXP handle, void* object, R_CFinalizer_t release) {
  R_SetExternalPtrAddr(handle, object);
  R_RegisterCFinalizer(handle, release);
}

static SEXP new_handle(const char* kind, void* object, R_CFinalizer_t release) {
  SEXP handle = PROTECT(R_MakeExternalPtr(NULL, Rf_install(kind), R_NilValue));
  adopt(handle, object, release);
  UNPROTECT(1);
  return handle;
}

static void keep_bytes(SEXP handle, char* bytes, int64_t count) {
  R_SetExternalPtrProtected(handle, Rf_allocVector(RAWSXP, count));
  memcpy(RAW(R_ExternalPtrProtected(handle)), bytes, count);
  mrts_bytes_free(bytes);
}

/* The bytes from which to make the object again, or NULL if it is alive. */
static SEXP bytes_to_revive(SEXP handle, const char* kind) {
  if (TYPEOF(handle) != EXTPTRSXP || R_ExternalPtrTag(handle) != Rf_install(kind))
    Rf_error("this is not a %s of mrts", kind);
  return R_ExternalPtrAddr(handle) == NULL ? R_ExternalPtrProtected(handle) : NULL;
}

SEXP passing_model(mrts_model* model) {
  return new_handle("model", model, free_model);
}

SEXP passing_likelihood(mrts_likelihood* likelihood) {
  return new_handle("likelihood", likelihood, free_likelihood);
}

SEXP passing_plan(mrts_plan* plan) {
  return new_handle("plan", plan, free_plan);
}

/* The handle frees the table if R cannot allocate the copy. */
SEXP from_table(mrts_table* table) {
  SEXP handle = PROTECT(new_handle("table", table, free_table));
  SEXP result = PROTECT(Rf_allocVector(VECSXP, 1));
  const mrts_matrix values = mrts_table_values(table);
  add_matrix(result, 0, values.rows, values.cols);
  double* copy = REAL(VECTOR_ELT(result, 0));
  for (int64_t j = 0; j < values.cols; ++j) {
    for (int64_t i = 0; i < values.rows; ++i)
      *copy++ = values.data[i * values.row_stride + j * values.col_stride];
  }
  free_table(handle);
  UNPROTECT(2);
  return VECTOR_ELT(result, 0);
}

SEXP from_model(mrts_model* model) {
  SEXP handle = PROTECT(passing_model(model));
  char* bytes = NULL;
  int64_t count = 0;
  check(mrts_model_to_bytes(model, &bytes, &count));
  keep_bytes(handle, bytes, count);
  UNPROTECT(1);
  return handle;
}

SEXP from_basis(mrts_basis* basis) {
  SEXP handle = PROTECT(new_handle("basis", basis, free_basis));
  char* bytes = NULL;
  int64_t count = 0;
  check(mrts_basis_to_bytes(basis, &bytes, &count));
  keep_bytes(handle, bytes, count);
  UNPROTECT(1);
  return handle;
}

const mrts_model* to_model(SEXP handle) {
  SEXP bytes = bytes_to_revive(handle, "model");
  if (bytes != NULL) {
    mrts_model* model = NULL;
    check(mrts_model_from_bytes((const char*)RAW(bytes), Rf_xlength(bytes), &model));
    adopt(handle, model, free_model);
  }
  return R_ExternalPtrAddr(handle);
}

const mrts_basis* to_basis(SEXP handle) {
  SEXP bytes = bytes_to_revive(handle, "basis");
  if (bytes != NULL) {
    mrts_basis* basis = NULL;
    check(mrts_basis_from_bytes((const char*)RAW(bytes), Rf_xlength(bytes), &basis));
    adopt(handle, basis, free_basis);
  }
  return R_ExternalPtrAddr(handle);
}
