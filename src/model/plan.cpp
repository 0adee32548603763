// The use of a plan.

#include <array>
#include <cmath>

#include "core/checks.hpp"
#include "core/memory_kinds.hpp"
#include "devices/staging.hpp"
#include "model/plan_on_gpu.hpp"

namespace mrts {
namespace {

constexpr const char* kValuesName = "the array of values";
constexpr const char* kResultName = "the room for the result";

// For two Views, or two GpuViews.
template <class Values, class Out>
void check_shapes(const Plan::Impl& plan, PlanProduct product, Values values, Out out) {
  const bool is_transposed = product == PlanProduct::transposed;
  const Index given = is_transposed ? plan.points : plan.sites;
  const Index rows = plan.rows_of_result(product);
  const Index cols = plan.columns_of_result(product) * values.cols();
  require(values.rows() == given, "the values have {} rows, but the plan has {} {}", values.rows(),
          given, is_transposed ? "points" : "sites");
  require(out.rows() == rows && out.cols() == cols,
          "the result is {} × {}, but there is room for {} × {}", rows, cols, out.rows(),
          out.cols());
  require(values.cols() >= 0, "the values have {} columns", values.cols());
  require(values.empty() || values.data() != nullptr, "the values are a null pointer");
  require(out.empty() || out.data() != nullptr, "the room for the result is a null pointer");
  if (out.empty()) return;
  require((out.rows() == 1 || out.row_stride() != 0) && (out.cols() == 1 || out.col_stride() != 0),
          "the room for the result has a stride of zero");
  require(values.empty() || values.data() != out.data(),
          "the result would overwrite the values; give it memory of its own");
}

// Ranks that differ in these would wait for messages that never come.
void check_ranks(const Team& team, PlanProduct product, Index columns) {
  const auto fields = static_cast<double>(columns);
  const auto kind = static_cast<double>(product);
  std::array<double, 4> most = {fields, -fields, kind, -kind};
  team.reduce(most.data(), length(most), Reduction::greatest);
  require(most[2] == -most[3],
          "the ranks ask a plan for different products; each must make the same calls, in the "
          "same order");
  require(most[0] == -most[1], "the ranks give from {} to {} fields; all must give as many",
          -most[1], most[0]);
}

void prepare_slopes(Plan::Impl& plan) {
  require(plan.process.effects.covariates() == 0,
          "the gradient of a model with covariates needs theirs, which is not known; take "
          "differences between the points of a plan instead");
  StoredKriging& kriging = plan.kriging.value();
  // Finding them may have failed on some ranks and not on others.
  if (!plan.partition->team().any(!kriging.has_slopes())) return;
  const Job job(plan.context);
  kriging.prepare_slopes(job);
}

// All ranks see the same outcome, and the first that finds the cause names it.
template <class Number>
void require_finite_values(const Plan::Impl& plan, PlanProduct product, View<const Number> values) {
  if (plan.kriging.value().was_finite()) return;
  for (Index t = 0; t < values.cols(); ++t) {
    for (Index i = 0; i < values.rows(); ++i) {
      require(std::isfinite(values(i, t)),
              "the value in row {} of field {}, counting from 0, is {}; a plan needs a number in "
              "every row{}",
              i, t, values(i, t),
              product == PlanProduct::means ? ", so use condition where some are missing" : "");
    }
  }
  require(!plan.partition->team().any(true), "the values are too large for the plan to sum");
}

template <class Number>
void multiply_in_turn(Plan::Impl& plan, PlanProduct product, View<const Number> values,
                      View<Number> out, void* /*stream*/) {
  if (!values.empty()) require_on_host(values.data(), kValuesName);
  if (!out.empty()) require_on_host(out.data(), kResultName);
  check_ranks(plan.partition->team(), product, values.cols());
  if (product == PlanProduct::slopes) prepare_slopes(plan);
  const Index width = plan.columns_of_result(product);
  for_each_piece(values.cols(), kLanes, [&](Index first, Index count) {
    const auto read = [&](Routes& routes, Way way, MutableMatrixView bundle) {
      clear(bundle);
      routes.add(way, values.col_block(first, count), bundle.row_block(0, count).transposed());
    };
    const auto write = [&](Routes& routes, Way way, MatrixView bundle, Index column) {
      require_finite_values(plan, product, values);
      const View<Number> some(out.col_block(first * width + column, 1).data(), out.rows(), count,
                              out.row_stride(), width * out.col_stride());
      for (Index t = 0; t < count; ++t) {
        for (Index i = 0; i < some.rows(); ++i) some(i, t) = 0;
      }
      routes.add(way, bundle.row_block(0, count).transposed(), some);
    };
    HostAlgebra host(count);
    plan.multiply(product, host, read, write);
  });
}

// Ranks exchange halos and sums between the steps of a product, and do that from host memory.
void multiply_by_way_of_host(Plan::Impl& plan, PlanProduct product, const GpuInput& values,
                             const GpuOutput& out, const GpuOptions& options) {
  Context context = plan.context;
  context.gpu = options;
  const Staging staging(context);
  const auto [rows, cols] = shape_of(out);
  Matrix result(rows, cols);
  multiply_in_turn<double>(plan, product, staging.fetch(values), result, nullptr);
  staging.deliver(result, out, "the result");
}

template <class Number>
void multiply_in_turn(Plan::Impl& plan, PlanProduct product, GpuView<const Number> values,
                      GpuView<Number> out, void* stream) {
  require(plan.context.device != Device::cpu,
          "the plan was made for the CPU, so it takes no device arrays; make it with the device "
          "auto or cuda");
  GpuOptions options = plan.context.gpu;
  if (plan.on_gpu) options.index = plan.on_gpu->device();
  options.index = require_on_gpu(values, kValuesName, options.index);
  options.index = require_room_on_gpu(out, kResultName, options.index);
  if (stream != nullptr) options.stream = stream;
  if (!plan.partition->team().is_alone())
    return multiply_by_way_of_host(plan, product, values, out, options);
  if (product == PlanProduct::slopes) prepare_slopes(plan);
  if (out.empty()) return;
  if (!plan.on_gpu) plan.on_gpu = std::make_unique<PlanOnGpu>(plan, options);
  plan.on_gpu->multiply(product, values, out, options.stream);
}

template <class Values, class Out>
void multiply(Plan::Impl& plan, PlanProduct product, Values values, Out out,
              void* stream = nullptr) {
  const std::lock_guard<std::mutex> lock(plan.turn);
  plan.partition->team().together([&] {
    const Visit visit(plan.context.threads);
    check_shapes(plan, product, values, out);
    multiply_in_turn(plan, product, values, out, stream);
  });
}

}  // namespace

void Plan::Impl::multiply(PlanProduct product, BundleAlgebra& algebra, Read read, Write write) {
  StoredKriging& stored = kriging.value();
  if (product == PlanProduct::transposed) {
    read(to_points.value(), Way::transposed, stored.means());
    stored.multiply_transposed(algebra);
    return write(from_sites.value(), Way::transposed, stored.values(), 0);
  }
  read(from_sites.value(), Way::forward, stored.values());
  stored.solve(algebra);
  for (Index axis = 0; axis < columns_of_result(product); ++axis) {
    product == PlanProduct::slopes ? stored.find_slopes(algebra, axis) : stored.find_means(algebra);
    write(to_points.value(), Way::forward, stored.means(), axis);
  }
}

Index Plan::sites() const {
  return impl_->sites;
}

Index Plan::points() const {
  return impl_->points;
}

Index Plan::dimension() const {
  return impl_->process.effects.basis.dimension();
}

const char* Plan::form() const {
  const StoredKriging& kriging = impl_->kriging.value();
  return kriging.has_sums() ? "polynomial" : kriging.is_dense() ? "dense" : "sparse";
}

Device Plan::device() const {
  const std::lock_guard<std::mutex> lock(impl_->turn);
  return impl_->on_gpu ? Device::cuda : Device::cpu;
}

const Matrix& Plan::sd() const {
  return impl_->sd;
}

const std::vector<std::string>& Plan::warnings() const {
  return impl_->warnings;
}

void Plan::apply(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, PlanProduct::means, values, out);
}

void Plan::apply(View<const float> values, View<float> out) const {
  multiply(*impl_, PlanProduct::means, values, out);
}

void Plan::apply(GpuView<const double> values, GpuView<double> out, void* stream) const {
  multiply(*impl_, PlanProduct::means, values, out, stream);
}

void Plan::apply(GpuView<const float> values, GpuView<float> out, void* stream) const {
  multiply(*impl_, PlanProduct::means, values, out, stream);
}

Matrix Plan::apply(MatrixView values) const {
  Matrix out(points(), values.cols());
  apply(values, out);
  return out;
}

void Plan::apply_transpose(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, PlanProduct::transposed, values, out);
}

void Plan::apply_transpose(View<const float> values, View<float> out) const {
  multiply(*impl_, PlanProduct::transposed, values, out);
}

void Plan::apply_transpose(GpuView<const double> values, GpuView<double> out, void* stream) const {
  multiply(*impl_, PlanProduct::transposed, values, out, stream);
}

void Plan::apply_transpose(GpuView<const float> values, GpuView<float> out, void* stream) const {
  multiply(*impl_, PlanProduct::transposed, values, out, stream);
}

Matrix Plan::apply_transpose(MatrixView values) const {
  Matrix out(sites(), values.cols());
  apply_transpose(values, out);
  return out;
}

void Plan::gradient(MatrixView values, MutableMatrixView out) const {
  multiply(*impl_, PlanProduct::slopes, values, out);
}

void Plan::gradient(View<const float> values, View<float> out) const {
  multiply(*impl_, PlanProduct::slopes, values, out);
}

void Plan::gradient(GpuView<const double> values, GpuView<double> out, void* stream) const {
  multiply(*impl_, PlanProduct::slopes, values, out, stream);
}

void Plan::gradient(GpuView<const float> values, GpuView<float> out, void* stream) const {
  multiply(*impl_, PlanProduct::slopes, values, out, stream);
}

Matrix Plan::gradient(MatrixView values) const {
  Matrix out(points(), dimension() * values.cols());
  gradient(values, out);
  return out;
}

}  // namespace mrts
