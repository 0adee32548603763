#include "glue.h"

#include <R_ext/Utils.h>
#include <limits.h>
#include <setjmp.h>
#include <string.h>

static SEXP look_for_interrupt(void* unused) {
  (void)unused;
  R_CheckUserInterrupt();
  return R_NilValue;
}

static void stop_unwinding(void* escape, Rboolean is_jumping) {
  if (is_jumping) longjmp(*(jmp_buf*)escape, 1);
}

/* R must not jump over the library's frames. So its jump is held up, and the call cancelled. */
static int on_progress(const char* stage, double fraction, void* data) {
  (void)stage;
  (void)fraction;
  Call* call = data;
  if (call->is_interrupted) return 1;
  jmp_buf escape;
  if (setjmp(escape) != 0) {
    call->is_interrupted = 1;
    return 1;
  }
  R_UnwindProtect(look_for_interrupt, NULL, stop_unwinding, &escape, call->unwinding);
  return 0;
}

void begin(Call* call, SEXP options) {
  const int has_gpu = !Rf_isNull(element(options, "gpu"));
  call->context = (mrts_context){.size = sizeof call->context,
                                 .device = choice(options, "device"),
                                 .threads = integer(options, "threads"),
                                 .memory_limit = integer(options, "memory_limit"),
                                 .gpu = has_gpu ? 1 + integer(options, "gpu") : 0,
                                 .summation = choice(options, "summation"),
                                 .progress = on_progress,
                                 .user_data = call};
  call->unwinding = PROTECT(R_MakeUnwindCont());
  call->is_interrupted = 0;
}

void finish(Call* call, mrts_status status) {
  if (call->is_interrupted) R_ContinueUnwind(call->unwinding);
  UNPROTECT(1);
  check(status);
}

void check(mrts_status status) {
  if (status == MRTS_OK) return;
  SEXP message = PROTECT(Rf_ScalarString(from_text(mrts_last_error())));
  SEXP code = PROTECT(Rf_ScalarInteger(status));
  SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("mrts"))));
  Rf_eval(PROTECT(Rf_lang3(Rf_install("raise"), code, message)), package);
  UNPROTECT(5);
}

SEXP element(SEXP list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list, i);
  }
  return R_NilValue;
}

double number(SEXP list, const char* name) {
  SEXP value = element(list, name);
  return Rf_isNull(value) ? 0 : Rf_asReal(value);
}

/* Inf stands for "all". */
int64_t integer(SEXP list, const char* name) {
  const double value = number(list, name);
  return value < 0x1p62 ? (int64_t)value : INT64_MAX;
}

int64_t choice(SEXP list, const char* name) {
  SEXP word = element(list, name);
  int64_t constant = 0;
  if (Rf_isString(word)) check(mrts_choice(name, CHAR(STRING_ELT(word, 0)), &constant));
  return constant;
}

SEXP from_text(const char* text) {
  return Rf_mkCharCE(text, CE_UTF8);
}

const char** to_texts(SEXP labels) {
  const R_xlen_t count = Rf_xlength(labels);
  const char** texts = (const char**)R_alloc(count, sizeof *texts);
  for (R_xlen_t i = 0; i < count; ++i) texts[i] = Rf_translateCharUTF8(STRING_ELT(labels, i));
  return texts;
}

int64_t* to_integers(SEXP numbers) {
  int64_t* result = (int64_t*)R_alloc(Rf_xlength(numbers), sizeof *result);
  for (R_xlen_t i = 0; i < Rf_xlength(numbers); ++i) result[i] = INTEGER(numbers)[i];
  return result;
}

mrts_matrix view(SEXP matrix) {
  if (Rf_isNull(matrix)) return (mrts_matrix){0};
  return mrts_column_major(REAL(matrix), Rf_nrows(matrix), Rf_ncols(matrix));
}

mrts_matrix add_matrix(SEXP list, R_xlen_t position, int64_t rows, int64_t cols) {
  if (rows > INT_MAX || cols > INT_MAX)
    Rf_error("the result has more rows or columns than R allows");
  return view(SET_VECTOR_ELT(list, position, Rf_allocMatrix(REALSXP, (int)rows, (int)cols)));
}

mrts_sites to_sites(SEXP rows) {
  return (mrts_sites){.size = sizeof(mrts_sites),
                      .coordinates = view(element(rows, "coordinates")),
                      .replicate = view(element(rows, "replicate")),
                      .mean = view(element(rows, "known_mean")),
                      .covariates = view(element(rows, "covariates")),
                      .error_sd = view(element(rows, "error_sd")),
                      .relative_variance = view(element(rows, "relative_variance")),
                      .censored = view(element(rows, "censored")),
                      .time = view(element(rows, "time")),
                      .categories = view(element(rows, "categories")),
                      .above = view(element(rows, "above")),
                      .trials = view(element(rows, "trials")),
                      .exposure = view(element(rows, "exposure"))};
}

static const char* optional_text(SEXP options, const char* name) {
  SEXP given = element(options, name);
  return Rf_isNull(given) ? NULL : Rf_translateCharUTF8(STRING_ELT(given, 0));
}

mrts_basis_options to_basis_options(SEXP options) {
  return (mrts_basis_options){.size = sizeof(mrts_basis_options),
                              .solver = choice(options, "solver"),
                              .scaling = choice(options, "scaling"),
                              .max_knots = integer(options, "max_knots"),
                              .sphere = integer(options, "sphere"),
                              .tolerance = number(options, "tolerance")};
}

/* R frees what the result points to when the call returns. */
mrts_fit_options to_fit_options(SEXP options) {
  mrts_basis_options* of_basis = (mrts_basis_options*)R_alloc(1, sizeof *of_basis);
  *of_basis = to_basis_options(options);
  SEXP texts = element(options, "name_texts");
  mrts_name* names = (mrts_name*)R_alloc(Rf_xlength(texts), sizeof *names);
  for (R_xlen_t i = 0; i < Rf_xlength(texts); ++i) {
    names[i] = (mrts_name){INTEGER(element(options, "name_kinds"))[i],
                           Rf_translateCharUTF8(STRING_ELT(texts, i))};
  }
  SEXP basis = element(options, "basis");
  return (mrts_fit_options){.size = sizeof(mrts_fit_options),
                            .method = choice(options, "method"),
                            .k = integer(options, "k"),
                            .max_k = integer(options, "max_k"),
                            .mean = choice(options, "mean"),
                            .structure = choice(options, "structure"),
                            .fine_scale = choice(options, "fine_scale"),
                            .anisotropy = choice(options, "anisotropy"),
                            .neighbours = integer(options, "neighbours"),
                            .has_noise_variance = !Rf_isNull(element(options, "noise_variance")),
                            .noise_variance = number(options, "noise_variance"),
                            .basis_options = of_basis,
                            .basis = Rf_isNull(basis) ? NULL : to_basis(basis),
                            .transform = choice(options, "transform"),
                            .power = number(options, "power"),
                            .local_variance = choice(options, "local_variance"),
                            .dynamics = choice(options, "dynamics"),
                            .times = view(element(options, "times")),
                            .has_dates = integer(options, "has_dates"),
                            .names = names,
                            .name_count = Rf_xlength(texts),
                            .variogram = optional_text(options, "variogram"),
                            .season = view(element(options, "season")),
                            .no_season = integer(options, "no_season"),
                            .smooth = to_integers(element(options, "smooth")),
                            .smooth_count = Rf_xlength(element(options, "smooth")),
                            .family = choice(options, "family"),
                            .limits = view(element(options, "limits"))};
}
