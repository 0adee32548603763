#include <cstring>

#include "convert.hpp"
#include "core/checks.hpp"
#include "core/views.hpp"
#include "model/model_impl.hpp"

using namespace mrts;
using namespace mrts::c;

namespace {

// Checked before any work is done. An absent result gives an empty view.
MutableMatrixView destination(const mrts_matrix& matrix, Index rows, Index cols, const char* name) {
  if (matrix.data == nullptr && matrix.rows == 0) return {};
  require_valid(to_view(matrix), name);
  require(matrix.rows == rows && matrix.cols == cols, "{} is {} × {} but must be {} × {}", name,
          matrix.rows, matrix.cols, rows, cols);
  return {const_cast<double*>(matrix.data), rows, cols, matrix.row_stride, matrix.col_stride};
}

void deliver(const Matrix& result, MutableMatrixView target) {
  if (!target.empty()) copy(result, target);
}

// If the model is spread over ranks, a bad argument on one of them fails the call on all.
template <class Work>
mrts_status with_model(const mrts_model* model, const Work& work) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    fitted.impl().partition->team().together([&] { work(fitted); });
  });
}

// Delivers what `part` takes from the distributions at some points.
template <class Part>
mrts_status from_predictive(const mrts_model* model, const mrts_sites* points,
                            const mrts_context* context, const mrts_matrix& result,
                            const Part& part) {
  return with_model(model, [&](const Model& fitted) {
    const Sites where = to_sites(points);
    const MutableMatrixView target = destination(
        result, where.coordinates.rows(), is_long(where) ? 1 : fitted.replicates(), "the result");
    deliver(part(fitted.predictive(where, to_context(context))), target);
  });
}

}  // namespace

mrts_matrix mrts_row_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, cols, 1};
}

mrts_matrix mrts_column_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, 1, rows};
}

mrts_status mrts_basis_create(mrts_matrix sites, int64_t size, const mrts_basis_options* options,
                              const mrts_context* context, mrts_basis** basis) {
  return create(basis, [&] {
    return Basis::thin_plate(to_view(sites), size, to_basis_options(options), to_context(context));
  });
}

int64_t mrts_basis_size(const mrts_basis* basis) {
  return basis != nullptr ? basis->value.size() : 0;
}

mrts_status mrts_basis_evaluate(const mrts_basis* basis, mrts_matrix points,
                                const mrts_context* context, mrts_matrix values) {
  return guarded([&] {
    const Basis& functions = required(basis, "basis").value;
    const MutableMatrixView target = destination(values, points.rows, functions.size(), "values");
    deliver(functions.evaluate(to_view(points), to_context(context)), target);
  });
}

void mrts_basis_free(mrts_basis* basis) {
  delete basis;
}

mrts_status mrts_fit(const mrts_sites* sites, mrts_matrix values, const mrts_fit_options* options,
                     const mrts_context* context, mrts_model** model) {
  return create(model, [&] {
    const Request request = to_request(options);
    return request.basis != nullptr
               ? fit(*request.basis, to_sites(sites), to_view(values), request.options,
                     to_context(context))
               : fit(to_sites(sites), to_view(values), request.options, to_context(context));
  });
}

mrts_status mrts_model_predict(const mrts_model* model, const mrts_sites* points,
                               const mrts_context* context, mrts_matrix mean, mrts_matrix sd,
                               mrts_matrix sd_obs) {
  return with_model(model, [&](const Model& fitted) {
    const Sites where = to_sites(points);
    const Index rows = where.coordinates.rows();
    const Index cols = is_long(where) ? 1 : fitted.replicates();
    const MutableMatrixView means = destination(mean, rows, cols, "mean");
    const MutableMatrixView field_sds = destination(sd, rows, cols, "sd");
    const MutableMatrixView observation_sds = destination(sd_obs, rows, cols, "sd_obs");
    const Prediction prediction = fitted.predict(where, to_context(context));
    deliver(prediction.mean, means);
    deliver(prediction.sd, field_sds);
    deliver(prediction.sd_obs, observation_sds);
  });
}

mrts_status mrts_model_quantile(const mrts_model* model, const mrts_sites* points,
                                double probability, const mrts_context* context,
                                mrts_matrix quantile) {
  return from_predictive(model, points, context, quantile,
                         [&](const Predictive& all) { return all.quantile(probability); });
}

mrts_status mrts_model_exceedance(const mrts_model* model, const mrts_sites* points, double level,
                                  const mrts_context* context, mrts_matrix chance) {
  return from_predictive(model, points, context, chance,
                         [&](const Predictive& all) { return all.exceedance(level); });
}

mrts_status mrts_model_summary(const mrts_model* model, mrts_summary* summary) {
  return guarded([&] {
    const Model& fitted = required(model, "model").value;
    const std::size_t size = required(summary, "summary").size;
    require(size >= sizeof size, "mrts_summary.size is {}; set it to sizeof(mrts_summary)", size);
    const FitSummary& found = fitted.summary();
    const mrts_summary all = {size,
                              fitted.basis().dimension(),
                              fitted.replicates(),
                              found.observations,
                              found.k,
                              length(fitted.basis().summary().warnings) + length(found.warnings),
                              found.mean_value,
                              found.variance,
                              found.noise_variance,
                              found.minus_2_log_likelihood,
                              found.aic,
                              static_cast<int64_t>(found.transform),
                              found.power,
                              found.shift,
                              found.censored,
                              static_cast<int64_t>(found.dynamics)};
    std::memcpy(summary, &all, std::min(size, sizeof all));
  });
}

const char* mrts_model_warning(const mrts_model* model, int64_t index) {
  if (model == nullptr || index < 0) return nullptr;
  for (const auto* warnings :
       {&model->value.basis().summary().warnings, &model->value.summary().warnings}) {
    if (index < length(*warnings)) return (*warnings)[index].c_str();
    index -= length(*warnings);
  }
  return nullptr;
}

mrts_status mrts_model_save(const mrts_model* model, const char* path) {
  return with_model(model, [&](const Model& fitted) { fitted.save(&required(path, "path")); });
}

mrts_status mrts_model_load(const char* path, mrts_model** model) {
  return create(model, [&] { return Model::load(&required(path, "path")); });
}

void mrts_model_free(mrts_model* model) {
  delete model;
}

mrts_status mrts_accumulator_create(int64_t replicates, const mrts_fit_options* options,
                                    mrts_accumulator** accumulator) {
  return create(accumulator, [&] {
    const Request request = to_request(options);
    return Accumulator(required(request.basis, "options.basis"), replicates, request.options);
  });
}

mrts_status mrts_accumulator_add(mrts_accumulator* accumulator, const mrts_sites* sites,
                                 mrts_matrix values, const mrts_context* context) {
  return guarded([&] {
    required(accumulator, "accumulator")
        .value.add(to_sites(sites), to_view(values), to_context(context));
  });
}

mrts_status mrts_accumulator_merge(mrts_accumulator* accumulator, const mrts_accumulator* other) {
  return guarded(
      [&] { required(accumulator, "accumulator").value.merge(required(other, "other").value); });
}

mrts_status mrts_accumulator_finish(const mrts_accumulator* accumulator,
                                    const mrts_context* context, mrts_model** model) {
  return create(model, [&] {
    return required(accumulator, "accumulator").value.finish(to_context(context));
  });
}

void mrts_accumulator_free(mrts_accumulator* accumulator) {
  delete accumulator;
}
