/* Between R's objects and mrts.h. The R code has checked and shaped the arguments: matrices are of
 * doubles, and lists hold only the options that were given. */
#ifndef MRTS_R_GLUE_H
#define MRTS_R_GLUE_H

#define R_NO_REMAP
#include <Rinternals.h>
#include <mrts/mrts.h>

/* One call of the library, which R may interrupt. */
typedef struct {
  mrts_context context;
  SEXP unwinding; /* Where R was going when it was stopped. */
  int is_interrupted;
} Call;

/* Protects one object, until finish. */
void begin(Call* call, SEXP options);
/* Goes on with an interrupt, or else does as check. */
void finish(Call* call, mrts_status status);
/* Raises the library's error in R. */
void check(mrts_status status);

SEXP element(SEXP list, const char* name);
double number(SEXP list, const char* name);
int64_t integer(SEXP list, const char* name);
int64_t choice(SEXP list, const char* name);
SEXP from_text(const char* text);
/* R frees these two when the call returns. */
const char** to_texts(SEXP labels);
int64_t* to_integers(SEXP numbers);
/* NULL is absent, and a vector is a column. */
mrts_matrix view(SEXP matrix);
/* Puts a new matrix into a list. */
mrts_matrix add_matrix(SEXP list, R_xlen_t position, int64_t rows, int64_t cols);

mrts_sites to_sites(SEXP rows);
mrts_basis_options to_basis_options(SEXP options);
mrts_fit_options to_fit_options(SEXP options);

/* A handle is an external pointer that also keeps its object's bytes, from which the object is made
 * again after readRDS. These two take ownership. */
SEXP from_model(mrts_model* model);
SEXP from_basis(mrts_basis* basis);
const mrts_model* to_model(SEXP handle);
const mrts_basis* to_basis(SEXP handle);
/* For an object that does not outlive the session, and needs no bytes. */
SEXP passing_model(mrts_model* model);
SEXP passing_likelihood(mrts_likelihood* likelihood);
SEXP passing_plan(mrts_plan* plan);
/* A matrix of the table's values. It takes ownership. */
SEXP from_table(mrts_table* table);

#endif
