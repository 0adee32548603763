#include "convert.hpp"
#include "core/views.hpp"

using namespace mrts;
using namespace mrts::c;

namespace {

template <class Number, class Given>
View<Number> view_of(const Given& matrix) {
  return {const_cast<Number*>(matrix.data), matrix.rows, matrix.cols, matrix.row_stride,
          matrix.col_stride};
}

// The plan checks the views itself, so that a bad one fails the call on all ranks.
template <class Number, class Given>
mrts_status multiply(const mrts_plan* plan,
                     void (Plan::*product)(View<const Number>, View<Number>) const,
                     const Given& values, const Given& out) {
  return guarded([&] {
    (required(plan, "plan").value.*product)(view_of<const Number>(values), view_of<Number>(out));
  });
}

}  // namespace

mrts_float_matrix mrts_row_major_float(const float* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, cols, 1};
}

mrts_float_matrix mrts_column_major_float(const float* data, int64_t rows, int64_t cols) {
  return {data, rows, cols, 1, rows};
}

mrts_status mrts_model_plan(const mrts_model* model, const mrts_sites* sites,
                            const mrts_sites* points, const mrts_context* context,
                            mrts_plan** plan) {
  return with_model(model, [&](const Model& fitted) {
    mrts_plan*& result = required(plan, "the result");
    const GivenRows from = to_rows(sites, fitted.names());
    const GivenRows to = to_rows(&required(points, "points"), fitted.names());
    result = new mrts_plan{fitted.plan(from.sites, to.sites, to_context(context))};
  });
}

int64_t mrts_plan_sites(const mrts_plan* plan) {
  return plan != nullptr ? plan->value.sites() : 0;
}

int64_t mrts_plan_points(const mrts_plan* plan) {
  return plan != nullptr ? plan->value.points() : 0;
}

int64_t mrts_plan_dimension(const mrts_plan* plan) {
  return plan != nullptr ? plan->value.dimension() : 0;
}

const char* mrts_plan_form(const mrts_plan* plan) {
  return plan != nullptr ? plan->value.form() : nullptr;
}

mrts_status mrts_plan_sd(const mrts_plan* plan, mrts_matrix sd) {
  return guarded([&] {
    const Plan& made = required(plan, "plan").value;
    deliver(made.sd(), destination(sd, made.points(), 1, "sd"));
  });
}

const char* mrts_plan_warning(const mrts_plan* plan, int64_t index) {
  if (plan == nullptr || index < 0 || index >= length(plan->value.warnings())) return nullptr;
  return plan->value.warnings()[index].c_str();
}

mrts_status mrts_plan_apply(const mrts_plan* plan, mrts_matrix values, mrts_matrix out) {
  return multiply<double>(plan, &Plan::apply, values, out);
}

mrts_status mrts_plan_apply_transpose(const mrts_plan* plan, mrts_matrix values, mrts_matrix out) {
  return multiply<double>(plan, &Plan::apply_transpose, values, out);
}

mrts_status mrts_plan_gradient(const mrts_plan* plan, mrts_matrix values, mrts_matrix out) {
  return multiply<double>(plan, &Plan::gradient, values, out);
}

mrts_status mrts_plan_apply_float(const mrts_plan* plan, mrts_float_matrix values,
                                  mrts_float_matrix out) {
  return multiply<float>(plan, &Plan::apply, values, out);
}

mrts_status mrts_plan_apply_transpose_float(const mrts_plan* plan, mrts_float_matrix values,
                                            mrts_float_matrix out) {
  return multiply<float>(plan, &Plan::apply_transpose, values, out);
}

mrts_status mrts_plan_gradient_float(const mrts_plan* plan, mrts_float_matrix values,
                                     mrts_float_matrix out) {
  return multiply<float>(plan, &Plan::gradient, values, out);
}

void mrts_plan_free(mrts_plan* plan) {
  delete plan;
}
