/* The .Calls that calls.c registers for the other files. */
#ifndef MRTS_R_CALLS_H
#define MRTS_R_CALLS_H

#include "glue.h"

/* matching.c. Columns and classes are numbered from 1, and are NA if there is none. */
SEXP call_find_column(SEXP columns, SEXP name);
SEXP call_usual_coordinates(SEXP columns);
SEXP call_match_coordinates(SEXP handle, SEXP columns, SEXP count);
SEXP call_match_covariates(SEXP handle, SEXP columns, SEXP count);
SEXP call_match_classes(SEXP handle, SEXP category, SEXP labels);
SEXP call_match_layers(SEXP handle, SEXP layer_times, SEXP times, SEXP are_dates);
SEXP call_read_times(SEXP handle, SEXP labels, SEXP options);

/* maps.c */
SEXP call_grid(SEXP handle, SEXP shape, SEXP bounds);
SEXP call_inside(SEXP corners, SEXP points);
SEXP call_map_axes(SEXP handle);
SEXP call_wrap_longitudes(SEXP handle, SEXP points);
SEXP call_opacity(SEXP handle, SEXP rows, SEXP options);
SEXP call_area_cells(SEXP handle, SEXP parts, SEXP is_reprojected);
SEXP call_merge_cells(SEXP handle, SEXP rows);

/* diagnostics.c */
SEXP call_variogram(SEXP handle, SEXP rows, SEXP options);
SEXP call_leave_one_out(SEXP handle, SEXP rows, SEXP options);
SEXP call_coefficient_covariance(SEXP handle, SEXP count);
SEXP call_effect_curve(SEXP handle, SEXP effect, SEXP at, SEXP place, SEXP options);

#endif
