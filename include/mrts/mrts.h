/* The C interface of mrts. The C++ headers give the full meaning of each option.
 *
 * A function that can fail returns a status, and then leaves its results untouched. Every struct
 * starts with its own size and takes zero as "the default", so that it can grow:
 *
 *     mrts_fit_options options = {.size = sizeof options, .k = 50};
 *
 * A null pointer to options or to a context means all the defaults. Bases and models may be used
 * from several threads at once. */
#ifndef MRTS_MRTS_H
#define MRTS_MRTS_H

/* NOLINTBEGIN(modernize-*,readability-identifier-naming): this is C. */
#include <stddef.h>
#include <stdint.h>

#include "mrts/export.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum mrts_status {
  MRTS_OK = 0,
  MRTS_INVALID_INPUT = 1,
  MRTS_NUMERICAL_ERROR = 2,
  MRTS_FILE_ERROR = 3,
  MRTS_FORMAT_ERROR = 4,
  MRTS_OUT_OF_MEMORY = 5,
  MRTS_DEVICE_ERROR = 6,
  MRTS_CANCELLED = 7,
  MRTS_OTHER_ERROR = 8
} mrts_status;

/* Why the calling thread's last failed call failed. Valid until its next failure. */
MRTS_API const char* mrts_last_error(void);
/* The warnings of the calling thread's last call of mrts_model_predict, _quantile, _exceedance,
 * _predictive, _average, _simulate, _map_opacity, _match_coordinates or _match_covariates, or of
 * mrts_empirical_variogram. Null beyond the last. Valid until that thread's next such call. */
MRTS_API const char* mrts_last_warning(int64_t index);

typedef struct mrts_basis mrts_basis;
typedef struct mrts_model mrts_model;
typedef struct mrts_accumulator mrts_accumulator;
typedef struct mrts_predictive mrts_predictive;
typedef struct mrts_likelihood mrts_likelihood;
typedef struct mrts_plan mrts_plan;
typedef struct mrts_table mrts_table; /* A result whose size is not known beforehand. */

/* The caller's memory: entry (i, j) is data[i * row_stride + j * col_stride]. Inputs are never
 * written to. All zeros means "absent". */
typedef struct mrts_matrix {
  const double* data;
  int64_t rows, cols, row_stride, col_stride;
} mrts_matrix;

MRTS_API mrts_matrix mrts_row_major(const double* data, int64_t rows, int64_t cols);
MRTS_API mrts_matrix mrts_column_major(const double* data, int64_t rows, int64_t cols);

/* The same in single precision, which only plans take. */
typedef struct mrts_float_matrix {
  const float* data;
  int64_t rows, cols, row_stride, col_stride;
} mrts_float_matrix;

MRTS_API mrts_float_matrix mrts_row_major_float(const float* data, int64_t rows, int64_t cols);
MRTS_API mrts_float_matrix mrts_column_major_float(const float* data, int64_t rows, int64_t cols);

enum { MRTS_DEVICE_AUTO, MRTS_DEVICE_CPU, MRTS_DEVICE_CUDA };
enum { MRTS_SOLVER_AUTO, MRTS_SOLVER_DENSE, MRTS_SOLVER_LANCZOS, MRTS_SOLVER_HIERARCHICAL };
enum { MRTS_SCALING_PAPER, MRTS_SCALING_AUTOFRK, MRTS_SCALING_DEMMLER_REINSCH };
enum { MRTS_METHOD_AUTO, MRTS_METHOD_ML };
enum { MRTS_MEAN_CONSTANT, MRTS_MEAN_ZERO };
enum {
  MRTS_STRUCTURE_AUTO,
  MRTS_STRUCTURE_SPLINE,
  MRTS_STRUCTURE_SHRUNK,
  MRTS_STRUCTURE_UNSTRUCTURED,
  MRTS_STRUCTURE_BROWNIAN
};
enum {
  MRTS_FINE_SCALE_AUTO,
  MRTS_FINE_SCALE_NONE,
  MRTS_FINE_SCALE_EXPONENTIAL,
  MRTS_FINE_SCALE_MATERN32,
  MRTS_FINE_SCALE_MATERN52,
  MRTS_FINE_SCALE_TWO_RANGES,
  MRTS_FINE_SCALE_THREE_RANGES,
  MRTS_FINE_SCALE_VARIOGRAM
};
enum { MRTS_ANISOTROPY_AUTO, MRTS_ANISOTROPY_NONE, MRTS_ANISOTROPY_GEOMETRIC };
enum {
  MRTS_TRANSFORM_NONE,
  MRTS_TRANSFORM_AUTO,
  MRTS_TRANSFORM_LOG,
  MRTS_TRANSFORM_SQRT,
  MRTS_TRANSFORM_BOXCOX,
  MRTS_TRANSFORM_LOGIT,
  MRTS_TRANSFORM_SOFTPLUS
};
enum { MRTS_FAMILY_NORMAL, MRTS_FAMILY_BINOMIAL, MRTS_FAMILY_POISSON };
enum { MRTS_LOCAL_VARIANCE_AUTO, MRTS_LOCAL_VARIANCE_NONE };
enum { MRTS_DYNAMICS_AUTO, MRTS_DYNAMICS_NONE, MRTS_DYNAMICS_AUTOREGRESSIVE };
enum { MRTS_SUMMATION_AUTO, MRTS_SUMMATION_EXACT, MRTS_SUMMATION_HIERARCHICAL };
enum { MRTS_DATE_ORDER_AUTO, MRTS_DATE_ORDER_DAY_FIRST, MRTS_DATE_ORDER_MONTH_FIRST };
enum {
  MRTS_SPLIT_RANDOM,
  MRTS_SPLIT_BLOCKS,
  MRTS_SPLIT_VALUES,
  MRTS_SPLIT_FUTURE,
  MRTS_SPLIT_GROUPS
};

/* The constant for a word of the command line, as in mrts_choice("fine_scale", "two-ranges", &c).
 */
MRTS_API mrts_status mrts_choice(const char* option, const char* word, int64_t* constant);

/* What a name belongs to. The first four kinds, and the classes of a category, come in order. */
enum {
  MRTS_NAME_COORDINATE,
  MRTS_NAME_COORDINATE_UNIT,
  MRTS_NAME_REPLICATE,
  MRTS_NAME_COVARIATE,
  MRTS_NAME_CATEGORY,
  MRTS_NAME_CLASS, /* Of the last category before it. */
  MRTS_NAME_TIME,
  MRTS_NAME_VALUE,
  MRTS_NAME_ERROR,
  MRTS_NAME_UNIT,
  MRTS_NAME_CRS,
  MRTS_NAME_TRIALS,
  MRTS_NAME_EXPOSURE
};

/* A label that the model keeps. The command line finds its columns by them. */
typedef struct mrts_name {
  int64_t kind;
  const char* text;
} mrts_name;

typedef struct mrts_context {
  size_t size;
  int64_t device;
  int64_t threads;
  int64_t memory_limit; /* Bytes. */
  int64_t gpu;          /* 0 for the current CUDA device, or else 1 + its number. */
  void* stream;         /* A cudaStream_t. */
  /* Called on the calling thread; returning nonzero cancels the call. */
  int (*progress)(const char* stage, double fraction, void* user_data);
  void* user_data;
  int64_t summation;
} mrts_context;

typedef struct mrts_basis_options {
  size_t size;
  int64_t solver;
  int64_t scaling;
  int64_t max_knots;
  int64_t sphere; /* Nonzero for longitude and latitude in degrees. */
  double tolerance;
} mrts_basis_options;

typedef struct mrts_fit_options {
  size_t size;
  int64_t method;
  int64_t k;
  int64_t max_k;
  int64_t mean;
  int64_t structure;
  int64_t fine_scale;
  int64_t anisotropy;
  int64_t neighbours;
  int64_t has_noise_variance;
  double noise_variance;
  const mrts_basis_options* basis_options;
  const mrts_basis* basis; /* To use this basis, and not build one. */
  int64_t transform;
  double power;
  int64_t local_variance;
  int64_t dynamics;
  mrts_matrix times; /* A column, with the time of each replicate. */
  int64_t has_dates; /* Nonzero if the times are days since 1970-01-01. */
  const mrts_name* names;
  int64_t name_count;
  const char* variogram; /* In gstat's notation, such as "0.1 Nug + ? Sph(900)"; or null. */
  mrts_matrix season;    /* A column of periods. If it is absent, dates have theirs chosen, */
  int64_t no_season;     /* unless this is nonzero. */
  const int64_t* smooth; /* The covariates whose effects may curve, numbered from 0. */
  int64_t smooth_count;
  int64_t family;
  mrts_matrix limits; /* A column of two: the least and the greatest that a value can be. */
} mrts_fit_options;

/* A row per site in each. Only the coordinates are required. */
typedef struct mrts_sites {
  size_t size;
  mrts_matrix coordinates;
  mrts_matrix replicate; /* For a long table: 0, 1, 2, ... */
  mrts_matrix mean;
  mrts_matrix covariates;
  mrts_matrix error_sd;
  mrts_matrix relative_variance;
  mrts_matrix censored; /* Like the values: nonzero where the truth is below the value given. */
  mrts_matrix time;     /* For a long table or for points, in place of the replicate. */
  /* A column for each category among the names: each row's class, numbered from 0. */
  mrts_matrix categories;
  mrts_matrix above; /* Like `censored`, where the truth is above the value given. */
  /* For binomial and for Poisson counts: a column, or shaped like the values. Absent, 1. */
  mrts_matrix trials;
  mrts_matrix exposure;
} mrts_sites;

/* A result: only as much as `size` covers is written. */
typedef struct mrts_summary {
  size_t size;
  int64_t dimension;
  int64_t replicates;
  int64_t observations;
  int64_t k;
  int64_t warnings; /* How many; see mrts_model_warning. */
  double mean_value;
  double variance;
  double noise_variance;
  double minus_2_log_likelihood;
  double aic;
  int64_t transform; /* The one chosen. */
  double power;
  double shift;
  int64_t censored;
  int64_t dynamics; /* The one chosen. */
  double widening;  /* The factor on the variances of predictions; those above are without it. */
  int64_t family;
  int64_t effects; /* How many; see mrts_model_effect_curve. */
} mrts_summary;

/* A part of mrts::FitSummary, under its name there. A column of a table is named like
 * "matern_terms.range". It has a text, or numbers, or as "effects.name" does a text for each row.
 */
typedef struct mrts_field {
  const char* name;
  const char* text;
  mrts_matrix numbers;
  const char* const* texts; /* Null unless it is a column of texts, which ends with a null. */
} mrts_field;

typedef struct mrts_condition_options {
  size_t size;
  mrts_matrix times; /* A column, with the time of each replicate. */
  const char* const* replicate_names;
  int64_t name_count;
} mrts_condition_options;

typedef struct mrts_simulation_options {
  size_t size;
  int64_t seed;
  int64_t unconditional; /* Nonzero for a new replicate. */
  int64_t replicate;
  int64_t with_noise;
} mrts_simulation_options;

typedef struct mrts_validation_options {
  size_t size;
  int64_t folds;
  int64_t split;
  int64_t seed;
  /* Called with each warning of the fits, on the calling thread, before the call returns. */
  void (*warn)(const char* message, void* user_data);
  void* user_data;
  mrts_matrix groups; /* A column, with a number for each row's group. */
} mrts_validation_options;

typedef struct mrts_variogram_options {
  size_t size;
  double cutoff;
  int64_t bins;
  mrts_matrix directions; /* A column, in degrees clockwise from the second axis. */
  double tolerance;
  int64_t sphere;
} mrts_variogram_options;

/* A result, like mrts_summary: what a model's coordinates mean on a map. */
typedef struct mrts_map_axes {
  size_t size;
  int64_t east, north; /* Among the coordinates, from 0. */
  int64_t has_longitudes;
  const char* crs; /* Empty if it is not known. Valid as long as the model. */
} mrts_map_axes;

/* A result, like mrts_summary. */
typedef struct mrts_scores {
  size_t size;
  int64_t count;
  double mae;
  double rmse;
  double crps;
  double interval_score;
  double coverage;
} mrts_scores;

/* Results are written through an mrts_matrix of exactly the right shape over writable memory. */

MRTS_API mrts_status mrts_basis_create(mrts_matrix sites, int64_t size,
                                       const mrts_basis_options* options,
                                       const mrts_context* context, mrts_basis** basis);
MRTS_API int64_t mrts_basis_size(const mrts_basis* basis);
/* `values` has a row per point and a column per function. */
MRTS_API mrts_status mrts_basis_evaluate(const mrts_basis* basis, mrts_matrix points,
                                         const mrts_context* context, mrts_matrix values);
/* As those of a model, below. */
MRTS_API mrts_status mrts_basis_to_bytes(const mrts_basis* basis, char** bytes, int64_t* count);
MRTS_API mrts_status mrts_basis_from_bytes(const char* bytes, int64_t count, mrts_basis** basis);
MRTS_API const char* mrts_basis_warning(const mrts_basis* basis, int64_t index);
MRTS_API void mrts_basis_free(mrts_basis* basis);

/* `values` has a row per site and a column per replicate, with NaN for a gap. */
MRTS_API mrts_status mrts_fit(const mrts_sites* sites, mrts_matrix values,
                              const mrts_fit_options* options, const mrts_context* context,
                              mrts_model** model);
/* Each result may be absent. The first three are shaped like the values, and `folds` is a column.
 */
MRTS_API mrts_status mrts_cross_validate(const mrts_sites* sites, mrts_matrix values,
                                         const mrts_fit_options* options,
                                         const mrts_validation_options* validation,
                                         const mrts_context* context, mrts_matrix mean,
                                         mrts_matrix sd, mrts_matrix sd_obs, mrts_matrix folds,
                                         mrts_scores* scores);
/* Reads `count` labels, all numbers or all dates, into as many `times`. With a model, which may be
 * null, they are read as its own were. `are_dates` may be null. */
MRTS_API mrts_status mrts_read_times(const mrts_model* model, const char* const* labels,
                                     int64_t count, int64_t date_order, double* times,
                                     int64_t* are_dates);

/* Likewise for `count` numbers, which are dates if they all spell one, as 20240131 does. */
MRTS_API mrts_status mrts_numbers_as_times(const mrts_model* model, const double* numbers,
                                           int64_t count, double* times, int64_t* are_dates);

/* Valid as long as the table. */
MRTS_API mrts_matrix mrts_table_values(const mrts_table* table);
MRTS_API void mrts_table_free(mrts_table* table);

/* A row for each bin that holds a pair: its direction, distance, pairs, semivariance, and what the
 * model expects of that. The model may be null. */
MRTS_API mrts_status mrts_empirical_variogram(const mrts_model* model, const mrts_sites* sites,
                                              mrts_matrix values,
                                              const mrts_variogram_options* options,
                                              const mrts_context* context, mrts_table** table);
/* Each of the values as the others predict it. Each result is shaped like them, or absent. */
MRTS_API mrts_status mrts_model_leave_one_out(const mrts_model* model, const mrts_sites* sites,
                                              mrts_matrix values, const mrts_context* context,
                                              mrts_matrix mean, mrts_matrix sd_obs,
                                              mrts_matrix standardised);
/* A row and a column for each covariate, those of the categories included. */
MRTS_API mrts_status mrts_model_coefficient_covariance(const mrts_model* model,
                                                       mrts_matrix covariance);

/* The rule of mrts/matching.hpp, for a table whose `count` columns have these names. A column is
 * numbered from 0, and is -1 if there is none. */
MRTS_API mrts_status mrts_find_column(const char* const* columns, int64_t count, const char* name,
                                      int64_t* column);
/* The first way of finding them. `found` has room for three. */
MRTS_API mrts_status mrts_usual_coordinates(const char* const* columns, int64_t count,
                                            int64_t* found);
/* `found` has room for the model's coordinates, or for its named covariates that are not those of
 * categories. */
MRTS_API mrts_status mrts_model_match_coordinates(const mrts_model* model,
                                                  const char* const* columns, int64_t count,
                                                  int64_t* found);
MRTS_API mrts_status mrts_model_match_covariates(const mrts_model* model,
                                                 const char* const* columns, int64_t count,
                                                 int64_t* found);
/* For each of `count` labels, its class in the model's category of this number, or -1. */
MRTS_API mrts_status mrts_model_match_classes(const mrts_model* model, int64_t category,
                                              const char* const* labels, int64_t count,
                                              int64_t* classes);
/* For each of a column of `times`, its layer among those of a raster, or -1. Both are numbers, or
 * both dates. A model, which may be null, gives the calendar of the `times`. */
MRTS_API mrts_status mrts_match_layers(const mrts_model* model, mrts_matrix layer_times,
                                       mrts_matrix times, int64_t are_dates, int64_t* layers);

/* Each result has a row per point and a column per replicate, and may be absent. If the points have
 * their own replicates or times, it has one column. */
MRTS_API mrts_status mrts_model_predict(const mrts_model* model, const mrts_sites* points,
                                        const mrts_context* context, mrts_matrix mean,
                                        mrts_matrix sd, mrts_matrix sd_obs);
/* Shaped likewise: a quantile of a new observation; the chance that the field is above `level`. */
MRTS_API mrts_status mrts_model_quantile(const mrts_model* model, const mrts_sites* points,
                                         double probability, const mrts_context* context,
                                         mrts_matrix quantile);
MRTS_API mrts_status mrts_model_exceedance(const mrts_model* model, const mrts_sites* points,
                                           double level, const mrts_context* context,
                                           mrts_matrix chance);
/* Those three for the cost of one prediction. */
MRTS_API mrts_status mrts_model_predictive(const mrts_model* model, const mrts_sites* points,
                                           const mrts_context* context,
                                           mrts_predictive** predictive);
MRTS_API mrts_status mrts_predictive_moments(const mrts_predictive* predictive,
                                             const mrts_context* context, mrts_matrix mean,
                                             mrts_matrix sd, mrts_matrix sd_obs);
MRTS_API mrts_status mrts_predictive_quantile(const mrts_predictive* predictive, double probability,
                                              mrts_matrix quantile);
MRTS_API mrts_status mrts_predictive_exceedance(const mrts_predictive* predictive, double level,
                                                mrts_matrix chance);
MRTS_API void mrts_predictive_free(mrts_predictive* predictive);

/* Averages of the field over sets of points, with a row per set. `weights` is a column, equal if
 * absent. `areas` numbers each point's set from 0; if it is absent, there is one. */
MRTS_API mrts_status mrts_model_average(const mrts_model* model, const mrts_sites* points,
                                        mrts_matrix weights, mrts_matrix areas,
                                        const mrts_context* context, mrts_matrix mean,
                                        mrts_matrix sd);
/* `draws` has a row per point, and as many columns as are wanted. */
MRTS_API mrts_status mrts_model_simulate(const mrts_model* model, const mrts_sites* points,
                                         const mrts_simulation_options* options,
                                         const mrts_context* context, mrts_matrix draws);
/* A new model with the same parameters, given these observations instead. Nothing is refitted. */
MRTS_API mrts_status mrts_model_condition(const mrts_model* model, const mrts_sites* sites,
                                          mrts_matrix values, const mrts_condition_options* options,
                                          const mrts_context* context, mrts_model** conditioned);
/* A model that predicts only these `count` replicates, numbered from 0. */
MRTS_API mrts_status mrts_model_select(const mrts_model* model, const int64_t* replicates,
                                       int64_t count, mrts_model** selected);
/* A regular grid, with `shape[c]` points along coordinate c and the first changing fastest.
 * `bounds` is 2 × d, the least and the greatest of each; if it is absent, those of the sites. */
MRTS_API mrts_status mrts_model_grid(const mrts_model* model, const int64_t* shape,
                                     mrts_matrix bounds, mrts_matrix points);
/* `inside` is a column: 1 for the points in a polygon, and otherwise 0. Its `corners` are those of
 * the outline and then of any holes, with a row of NaN between. */
MRTS_API mrts_status mrts_polygon_contains(mrts_matrix corners, mrts_matrix points,
                                           mrts_matrix inside);
/* These five are as mrts/maps.hpp describes them. */
MRTS_API mrts_status mrts_model_map_axes(const mrts_model* model, mrts_map_axes* axes);
/* In place. */
MRTS_API mrts_status mrts_model_wrap_longitudes(const mrts_model* model, mrts_matrix points);
MRTS_API mrts_status mrts_model_map_opacity(const mrts_model* model, const mrts_sites* points,
                                            const mrts_context* context, mrts_matrix opacity);
/* For an area of `count` parts, each with corners as above. A row for each cell: its two
 * coordinates, its weight and its bin. */
MRTS_API mrts_status mrts_model_area_cells(const mrts_model* model, const mrts_matrix* parts,
                                           int64_t count, int64_t edges_go_short_way,
                                           mrts_table** table);
/* A row for each merged point: its two coordinates, its weight, and all the model's covariates,
 * which mrts_model_average then takes without categories. */
MRTS_API mrts_status mrts_model_merge_cells(const mrts_model* model, const mrts_sites* cells,
                                            mrts_matrix weights, mrts_matrix bins,
                                            mrts_table** table);

MRTS_API mrts_status mrts_model_summary(const mrts_model* model, mrts_summary* summary);
/* These three give null beyond the last. Valid as long as the model. */
MRTS_API const char* mrts_model_warning(const mrts_model* model, int64_t index);
MRTS_API const mrts_field* mrts_model_field(const mrts_model* model, int64_t index);
MRTS_API const mrts_name* mrts_model_name(const mrts_model* model, int64_t index);
/* A curve, a season or the like, as mrts/effects.hpp describes it. `effect` is its row, from 0, in
 * the fields "effects.name" and "effects.kind". `at` is a column and `place` a row of coordinates,
 * and either may be absent. The table has three columns: at, mean and sd. */
MRTS_API mrts_status mrts_model_effect_curve(const mrts_model* model, int64_t effect,
                                             mrts_matrix at, mrts_matrix place,
                                             const mrts_context* context, mrts_table** table);
/* A handle of its own for the K functions that the fit kept. */
MRTS_API mrts_status mrts_model_basis(const mrts_model* model, mrts_basis** basis);
/* The contents of a model file. Release them with mrts_bytes_free. */
MRTS_API mrts_status mrts_model_to_bytes(const mrts_model* model, char** bytes, int64_t* count);
MRTS_API mrts_status mrts_model_from_bytes(const char* bytes, int64_t count, mrts_model** model);
MRTS_API void mrts_bytes_free(char* bytes);
MRTS_API mrts_status mrts_model_save(const mrts_model* model, const char* path);
MRTS_API mrts_status mrts_model_load(const char* path, mrts_model** model);
MRTS_API void mrts_model_free(mrts_model* model);

/* A fit in blocks of rows. `options` must name a basis. */
MRTS_API mrts_status mrts_accumulator_create(int64_t replicates, const mrts_fit_options* options,
                                             mrts_accumulator** accumulator);
MRTS_API mrts_status mrts_accumulator_add(mrts_accumulator* accumulator, const mrts_sites* sites,
                                          mrts_matrix values, const mrts_context* context);
MRTS_API mrts_status mrts_accumulator_merge(mrts_accumulator* accumulator,
                                            const mrts_accumulator* other);
MRTS_API mrts_status mrts_accumulator_finish(const mrts_accumulator* accumulator,
                                             const mrts_context* context, mrts_model** model);
MRTS_API void mrts_accumulator_free(mrts_accumulator* accumulator);

/* The restricted log likelihood under any variogram, as mrts::Likelihood describes it. */
MRTS_API mrts_status mrts_likelihood_create(const mrts_sites* sites, mrts_matrix values,
                                            const mrts_fit_options* options,
                                            const mrts_context* context,
                                            mrts_likelihood** likelihood);
/* Each ? of the variogram takes the next of the `count` numbers. `gradient` has room for as many,
   or is null. */
MRTS_API mrts_status mrts_likelihood_at(const mrts_likelihood* likelihood, const char* variogram,
                                        const double* numbers, int64_t count,
                                        const mrts_context* context, double* value,
                                        double* gradient);
MRTS_API void mrts_likelihood_free(mrts_likelihood* likelihood);

/* Kriging from fixed sites to fixed points, as mrts::Plan describes it. The plan may outlive the
 * model. */
MRTS_API mrts_status mrts_model_plan(const mrts_model* model, const mrts_sites* sites,
                                     const mrts_sites* points, const mrts_context* context,
                                     mrts_plan** plan);
MRTS_API int64_t mrts_plan_sites(const mrts_plan* plan);
MRTS_API int64_t mrts_plan_points(const mrts_plan* plan);
MRTS_API int64_t mrts_plan_dimension(const mrts_plan* plan);
/* "sparse", "dense" or "polynomial"; null for a null plan. */
MRTS_API const char* mrts_plan_form(const mrts_plan* plan);
/* `sd` is a column, with a row per point. */
MRTS_API mrts_status mrts_plan_sd(const mrts_plan* plan, mrts_matrix sd);
/* Null beyond the last. Valid as long as the plan. */
MRTS_API const char* mrts_plan_warning(const mrts_plan* plan, int64_t index);
/* From the sites to the points, and the adjoint. `values` and `out` have a column for each field,
 * and must not overlap. Nothing is allocated, so `out` may be partly written if a value is not
 * finite. */
MRTS_API mrts_status mrts_plan_apply(const mrts_plan* plan, mrts_matrix values, mrts_matrix out);
MRTS_API mrts_status mrts_plan_apply_transpose(const mrts_plan* plan, mrts_matrix values,
                                               mrts_matrix out);
/* `out` has a row per point, and a column per coordinate for each field in turn. Only the first
 * call allocates. */
MRTS_API mrts_status mrts_plan_gradient(const mrts_plan* plan, mrts_matrix values, mrts_matrix out);
MRTS_API mrts_status mrts_plan_apply_float(const mrts_plan* plan, mrts_float_matrix values,
                                           mrts_float_matrix out);
MRTS_API mrts_status mrts_plan_apply_transpose_float(const mrts_plan* plan,
                                                     mrts_float_matrix values,
                                                     mrts_float_matrix out);
MRTS_API mrts_status mrts_plan_gradient_float(const mrts_plan* plan, mrts_float_matrix values,
                                              mrts_float_matrix out);
MRTS_API void mrts_plan_free(mrts_plan* plan);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*,readability-identifier-naming) */

#endif
