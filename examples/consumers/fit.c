/* Fits tests/reference/fit_data.csv, read from standard input, and checks one prediction. */

#include <math.h>
#include <mrts/mrts.h>
#include <stdio.h>
#include <stdlib.h>

enum { SITES = 150, REPLICATES = 20 };

static void check(mrts_status status) {
  if (status == MRTS_OK) return;
  fprintf(stderr, "%s\n", mrts_last_error());
  exit(1);
}

int main(void) {
  static double xy[SITES][2], z[SITES][REPLICATES];
  if (scanf("%*s") != 0) return 1;
  for (int i = 0; i < SITES; ++i) {
    for (int j = 0; j < 2 + REPLICATES; ++j) {
      if (scanf("%lf,", j < 2 ? &xy[i][j] : &z[i][j - 2]) != 1) return 1;
    }
  }

  mrts_sites sites = {.size = sizeof sites, .coordinates = mrts_row_major(xy[0], SITES, 2)};
  mrts_fit_options options = {
      .size = sizeof options, .method = MRTS_METHOD_ML, .mean = MRTS_MEAN_ZERO, .k = 12};
  mrts_model* model = NULL;
  check(mrts_fit(&sites, mrts_row_major(z[0], SITES, REPLICATES), &options, NULL, &model));
  check(mrts_model_save(model, "c.mrts"));
  mrts_model_free(model);

  const double point[2] = {0.969104, 0.553498};
  double mean[REPLICATES] = {0}, sd[REPLICATES] = {0};
  mrts_sites points = {.size = sizeof points, .coordinates = mrts_row_major(point, 1, 2)};
  check(mrts_model_load("c.mrts", &model));
  check(mrts_model_predict(model, &points, NULL, mrts_row_major(mean, 1, REPLICATES),
                           mrts_row_major(sd, 1, REPLICATES), (mrts_matrix){0}));
  mrts_model_free(model);
  printf("%g ± %g\n", mean[0], sd[0]);
  return fabs(mean[0] + 8.61093526) < 1e-7 && fabs(sd[0] - 0.35715562) < 1e-7 ? 0 : 1;
}
