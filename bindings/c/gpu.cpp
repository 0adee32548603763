// mrts_gpu.h.

#include "convert.hpp"
#include "core/checks.hpp"
#include "model/staged_sites.hpp"

using namespace mrts;
using namespace mrts::c;

namespace {

template <class Scalar>
GpuView<Scalar> gpu_view_of(const mrts_gpu_matrix& matrix) {
  return GpuView<Scalar>::strided(static_cast<Scalar*>(const_cast<void*>(matrix.data)), matrix.rows,
                                  matrix.cols, matrix.row_stride, matrix.col_stride);
}

bool is_of_floats(const mrts_gpu_matrix& matrix, const char* name) {
  require(matrix.type == MRTS_TYPE_DOUBLE || matrix.type == MRTS_TYPE_FLOAT,
          "the type of {} is {}; use one of its constants in mrts_gpu.h", name, matrix.type);
  return matrix.type == MRTS_TYPE_FLOAT;
}

GpuInput to_input(const mrts_gpu_matrix& matrix, const char* name) {
  if (is_of_floats(matrix, name)) return gpu_view_of<const float>(matrix);
  return gpu_view_of<const double>(matrix);
}

GpuOutput to_output(const mrts_gpu_matrix& matrix, const char* name) {
  if (is_of_floats(matrix, name)) return gpu_view_of<float>(matrix);
  return gpu_view_of<double>(matrix);
}

struct CSitesPart {
  mrts_gpu_matrix mrts_gpu_sites::*on_gpu;
  mrts_matrix mrts_sites::*on_host;
  const char* name;
};
constexpr std::array<CSitesPart, 12> kCSitesParts = {
    {{&mrts_gpu_sites::coordinates, &mrts_sites::coordinates, "sites"},
     {&mrts_gpu_sites::replicate, &mrts_sites::replicate, "replicate"},
     {&mrts_gpu_sites::mean, &mrts_sites::mean, "the supplied mean"},
     {&mrts_gpu_sites::covariates, &mrts_sites::covariates, "covariates"},
     {&mrts_gpu_sites::error_sd, &mrts_sites::error_sd, "error_sd"},
     {&mrts_gpu_sites::relative_variance, &mrts_sites::relative_variance, "relative_variance"},
     {&mrts_gpu_sites::censored, &mrts_sites::censored, "censored"},
     {&mrts_gpu_sites::time, &mrts_sites::time, "time"},
     {&mrts_gpu_sites::categories, &mrts_sites::categories, "categories"},
     {&mrts_gpu_sites::above, &mrts_sites::above, "above"},
     {&mrts_gpu_sites::trials, &mrts_sites::trials, "trials"},
     {&mrts_gpu_sites::exposure, &mrts_sites::exposure, "exposure"}}};

mrts_gpu_sites checked_sites(const mrts_gpu_sites* sites, Staging& staging) {
  const mrts_gpu_sites given = completed(&required(sites, "sites"));
  for (const CSitesPart& part : kCSitesParts)
    staging.check(to_input(given.*part.on_gpu, part.name), part.name);
  return given;
}

mrts_sites fetched_sites(const mrts_gpu_sites& given, Staging& staging) {
  mrts_sites copy{};
  copy.size = sizeof copy;
  for (const CSitesPart& part : kCSitesParts) {
    const MatrixView kept = staging.keep(to_input(given.*part.on_gpu, part.name));
    copy.*part.on_host = mrts_column_major(kept.data(), kept.rows(), kept.cols());
  }
  return copy;
}

// Calls `product(plan, values, out)` with views of their type.
template <class Product>
mrts_status queue_product(const mrts_plan* plan, const mrts_gpu_matrix& values,
                          const mrts_gpu_matrix& out, const Product& product) {
  return guarded([&] {
    const Plan& made = required(plan, "plan").value;
    require(is_of_floats(values, "values") == is_of_floats(out, "out"),
            "values and out must both be of doubles, or both of floats");
    if (values.type == MRTS_TYPE_FLOAT)
      return product(made, gpu_view_of<const float>(values), gpu_view_of<float>(out));
    product(made, gpu_view_of<const double>(values), gpu_view_of<double>(out));
  });
}

}  // namespace

mrts_gpu_matrix mrts_gpu_row_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, cols, 1, MRTS_TYPE_DOUBLE};
}

mrts_gpu_matrix mrts_gpu_column_major(const double* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, 1, rows, MRTS_TYPE_DOUBLE};
}

mrts_gpu_matrix mrts_gpu_row_major_float(const float* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, cols, 1, MRTS_TYPE_FLOAT};
}

mrts_gpu_matrix mrts_gpu_column_major_float(const float* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, 1, rows, MRTS_TYPE_FLOAT};
}

mrts_status mrts_gpu_basis_create(mrts_gpu_matrix sites, int64_t size,
                                  const mrts_basis_options* options, const mrts_context* context,
                                  mrts_basis** basis) {
  return create(basis, [&] {
    return thin_plate(to_input(sites, "sites"), size, to_basis_options(options),
                      to_context(context));
  });
}

mrts_status mrts_gpu_basis_evaluate(const mrts_basis* basis, mrts_gpu_matrix points,
                                    const mrts_context* context, mrts_gpu_matrix values) {
  return guarded([&] {
    evaluate(required(basis, "basis").value, to_input(points, "points"),
             to_output(values, "values"), to_context(context));
  });
}

mrts_status mrts_gpu_fit(const mrts_gpu_sites* sites, mrts_gpu_matrix values,
                         const mrts_fit_options* options, const mrts_context* context,
                         mrts_model** model) {
  return create(model, [&] {
    Staging staging(to_context(context));
    const mrts_gpu_sites given = checked_sites(sites, staging);
    const GpuInput table = to_input(values, "values");
    staging.check(table, "values");
    const mrts_sites rows = fetched_sites(given, staging);
    return fit_request(to_request(options, &rows), staging.keep(table), staging.context());
  });
}

mrts_status mrts_gpu_model_predict(const mrts_model* model, const mrts_gpu_sites* points,
                                   const mrts_context* context, mrts_gpu_matrix mean,
                                   mrts_gpu_matrix sd, mrts_gpu_matrix sd_obs) {
  keep_warnings({});
  return with_model(model, [&](const Model& fitted) {
    Staging staging(to_context(context));
    const mrts_gpu_sites given = checked_sites(points, staging);
    const GpuPrediction out{to_output(mean, "mean"), to_output(sd, "sd"),
                            to_output(sd_obs, "sd_obs")};
    GpuSites shapes(to_input(given.coordinates, "sites"));
    shapes.replicate = to_input(given.replicate, "replicate");
    shapes.time = to_input(given.time, "time");
    check_prediction(out, fitted, shapes, staging);
    const mrts_sites rows = fetched_sites(given, staging);
    deliver_prediction(
        predict_and_warn(fitted, to_rows(&rows, fitted.names()).sites, staging.context()), out,
        staging);
  });
}

mrts_status mrts_gpu_plan_apply(const mrts_plan* plan, mrts_gpu_matrix values, mrts_gpu_matrix out,
                                void* stream) {
  return queue_product(plan, values, out,
                       [&](const Plan& made, auto from, auto to) { made.apply(from, to, stream); });
}

mrts_status mrts_gpu_plan_apply_transpose(const mrts_plan* plan, mrts_gpu_matrix values,
                                          mrts_gpu_matrix out, void* stream) {
  return queue_product(plan, values, out, [&](const Plan& made, auto from, auto to) {
    made.apply_transpose(from, to, stream);
  });
}

mrts_status mrts_gpu_plan_gradient(const mrts_plan* plan, mrts_gpu_matrix values,
                                   mrts_gpu_matrix out, void* stream) {
  return queue_product(plan, values, out, [&](const Plan& made, auto from, auto to) {
    made.gradient(from, to, stream);
  });
}

int64_t mrts_plan_device(const mrts_plan* plan) {
  if (plan == nullptr) return 0;
  return plan->value.device() == Device::cuda ? MRTS_DEVICE_CUDA : MRTS_DEVICE_CPU;
}

mrts_status mrts_release_gpu_memory() {
  return guarded(release_gpu_memory);
}
