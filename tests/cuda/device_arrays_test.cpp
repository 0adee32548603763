// Device arrays in and out. What the same calls give for host memory is what is expected.

#include <cmath>

#include "caller_array.hpp"
#include "cold_start.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {
namespace {

using Doubles = CallerArray<double>;
using Floats = CallerArray<float>;
using emulator::state;

class DeviceArrays : public ColdStart {
 protected:
  const Context cpu = on(Device::cpu);
  const Matrix where = rounded_to_floats(uniform(61, 2, 1));
  const Matrix z = rounded_to_floats(smooth_values(where, 2, 0.1, 2));
  const Matrix points = rounded_to_floats(uniform(133, 2, 3));
  const Model model = fit(where, z, ml(7), cpu);
  const Basis basis = model.basis();
};

TEST_F(DeviceArrays, FitAndPredictTakeEitherPrecisionAndAnyStrides) {
  const Prediction expected = model.predict(points, cpu);
  for (const Strides strides :
       {Strides::column_major, Strides::row_major, Strides::padded, Strides::reversed}) {
    const Model found =
        fit(Floats(where, strides).view(), Doubles(z, strides).view(), ml(7), on(Device::cuda));
    EXPECT_EQ(found.summary().device, Device::cuda);
    const Doubles mean(Matrix(133, 2), strides);
    const Floats sd(Matrix(133, 2), strides);
    predict(found, Doubles(points, strides).view(), {mean.view(), sd.view()});
    EXPECT_TRUE(near(mean.entries(), expected.mean, 1e-8));
    EXPECT_TRUE(near(sd.entries(), expected.sd, 1e-6));
    EXPECT_TRUE(mean.has_untouched_padding() && sd.has_untouched_padding());
  }
  const Doubles sd_obs(Matrix(133, 2));
  predict(fit(basis, Doubles(where).view(), Floats(z).view(), ml(7)), Floats(points).view(),
          {{}, {}, sd_obs.view()});
  EXPECT_TRUE(near(sd_obs.entries(), expected.sd_obs, 1e-10));
}

TEST_F(DeviceArrays, EveryPartOfTheSitesArrives) {
  Matrix column(z.col_block(0, 1));
  column(5, 0) = NAN;
  Matrix positive(61, 1);
  Matrix groups(61, 1);
  Matrix flags(61, 1);
  for (Index i = 0; i < 61; ++i) {
    positive(i, 0) = 0.125 * static_cast<double>(1 + i % 3);
    groups(i, 0) = static_cast<double>(i % 2);
    flags(i, 0) = i % 9 == 0 ? 1 : 0;
  }
  FitOptions options;
  options.k = 5;
  options.fine_scale = FineScale::none;
  const Doubles device_where(where);
  const Doubles device_column(column);
  const auto agree = [&](const Sites& host, const GpuSites& device) {
    const Model expected = fit(host, column, options, cpu);
    const Prediction wanted = expected.predict(host, cpu);
    const Doubles mean(wanted.sd);
    const Doubles sd_obs(wanted.sd);
    const Model found = fit(device, device_column.view(), options, cpu);
    predict(found, device, {mean.view(), {}, sd_obs.view()}, cpu);
    EXPECT_EQ(found.summary().times, expected.summary().times);
    EXPECT_TRUE(near(mean.entries(), wanted.mean, 0));
    EXPECT_TRUE(near(sd_obs.entries(), wanted.sd_obs, 0));
  };
  const auto agree_on = [&](MatrixView Sites::*on_host, GpuInput GpuSites::*on_gpu,
                            const Matrix& part) {
    const Floats copy(part, Strides::padded);
    Sites host(where);
    GpuSites device(device_where.view());
    host.*on_host = part;
    device.*on_gpu = copy.view();
    agree(host, device);
  };
  agree_on(&Sites::replicate, &GpuSites::replicate, groups);
  agree_on(&Sites::time, &GpuSites::time, groups);
  agree_on(&Sites::mean, &GpuSites::mean, positive);
  agree_on(&Sites::covariates, &GpuSites::covariates, positive);
  agree_on(&Sites::error_sd, &GpuSites::error_sd, positive);
  agree_on(&Sites::relative_variance, &GpuSites::relative_variance, positive);
  options.fine_scale = FineScale::exponential;
  agree_on(&Sites::censored, &GpuSites::censored, flags);
  agree_on(&Sites::above, &GpuSites::above, flags);
  options.fine_scale = FineScale::none;

  Sites host(where);
  GpuSites device(device_where.view());
  for (Index i = 0; i < 61; ++i) host.noise_covariance.push_back({i, i, positive(i, 0)});
  device.noise_covariance = host.noise_covariance;
  agree(host, device);
  device.name_entry = [](std::string_view, Index row, Index) { return std::to_string(row) + "th"; };
  column(7, 0) = INFINITY;
  EXPECT_ERROR(InvalidInput, "7th", fit(device, Doubles(column).view(), options));
}

TEST_F(DeviceArrays, TheBasisIsEvaluatedWithoutItsValuesLeavingTheDevice) {
  for (const Index dimension : {1, 2, 3, 0}) {  // The last is the sphere.
    Matrix knots = dimension == 0 ? lon_lat(40, 1) : uniform(40, dimension, 1);
    Matrix at = dimension == 0 ? lon_lat(133, 2) : uniform(133, dimension, 2);
    if (dimension > 0) {
      for (Matrix* places : {&knots, &at})
        for_each_entry(*places,
                       [&](Index i, Index c) { (*places)(i, c) = 7 * (*places)(i, c) + 9; });
    }
    for (const Scaling scaling : {Scaling::paper, Scaling::autofrk, Scaling::demmler_reinsch}) {
      BasisOptions options;
      options.scaling = scaling;
      options.sphere = dimension == 0;
      const Basis functions = thin_plate(Doubles(knots, Strides::row_major).view(), 13, options);
      const Doubles values(Matrix(133, 13), Strides::row_major);
      state().bytes_down = 0;
      evaluate(functions, Doubles(at).view(), values.view());
      EXPECT_EQ(state().bytes_down, at.size() * sizeof(double) + sizeof(int));
      EXPECT_TRUE(near(values.entries(),
                       Basis::thin_plate(knots, 13, options, cpu).evaluate(at, cpu), 1e-9));
    }
  }
}

TEST_F(DeviceArrays, OtherBasesAndTheCpuDeliverTheirValuesToo) {
  const Basis bisquare = Basis::bisquare_layout(where, 1);
  const Floats values(Matrix(133, bisquare.size()), Strides::padded);
  evaluate(bisquare, Floats(points).view(), values.view());
  EXPECT_TRUE(near(values.entries(), bisquare.evaluate(points, cpu), 1e-7));
  const Doubles on_cpu(Matrix(133, 7));
  evaluate(basis, Floats(points).view(), on_cpu.view(), cpu);
  EXPECT_TRUE(near(on_cpu.entries(), basis.evaluate(points, cpu), 0));
  EXPECT_EQ(state().kernels.count("spline_kernel"), 0);
}

TEST_F(DeviceArrays, ShortOfMemoryTheyGoThroughInUnequalBlocks) {
  Context tight;
  tight.gpu.memory_limit = 8'000;
  const Matrix many = uniform(1001, 2, 4);
  const Doubles at(many, Strides::reversed);
  const Floats values(Matrix(1001, 7), Strides::padded);
  evaluate(basis, at.view(), values.view(), tight);
  EXPECT_GT(state().kernels.at("spline_kernel").launches, 3);
  EXPECT_TRUE(near(values.entries(), basis.evaluate(many, cpu), 1e-6));
  const Doubles mean(Matrix(1001, 2), Strides::row_major);
  state().kernels.clear();
  tight.device = Device::cpu;
  predict(model, at.view(), {mean.view()}, tight);
  EXPECT_GT(state().kernels.at("read_kernel").launches, 3);
  EXPECT_GT(state().kernels.at("write_kernel").launches, 3);
  EXPECT_TRUE(near(mean.entries(), model.predict(many, cpu).mean, 0));
}

// The emulator's streams do nothing until something waits for them.
TEST_F(DeviceArrays, AreReadBehindTheWorkOnTheContextsStream) {
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  Context context;
  context.gpu.stream = stream;
  const Doubles at(points, Strides::column_major, Allocation::device, stream);
  const Doubles mean(Matrix(133, 2), Strides::column_major, Allocation::device, stream);
  predict(model, at.view(), {mean.view()}, context);
  EXPECT_TRUE(near(mean.entries(), model.predict(points, cpu).mean, 1e-10));
  cudaStreamDestroy(stream);
}

TEST_F(DeviceArrays, ImplyTheirGpuAndMustAgreeOnIt) {
  cudaSetDevice(1);
  const Doubles there(where);
  const Doubles values_there(z);
  emulator::host_thread().context = emulator::HostThread::kNoContext;
  Context context = on(Device::cuda);
  EXPECT_EQ(fit(there.view(), values_there.view(), ml(7), context).summary().device_reason,
            "host emulation 1 (not a GPU), as requested");
  EXPECT_EQ(state().contexts, std::set{1});
  const Doubles here(z);
  EXPECT_ERROR(InvalidInput, "values is on GPU 0, but the call is for GPU 1",
               fit(there.view(), here.view()));
  EXPECT_ERROR(InvalidInput, "sd is on GPU 0", predict(model, there.view(), {{}, here.view()}));
  context.gpu.index = 0;
  EXPECT_ERROR(InvalidInput, "sites is on GPU 1", thin_plate(there.view(), 5, {}, context));
}

TEST_F(DeviceArrays, ManagedMemoryIsOfBothKindsAndOfAnyGpu) {
  const Doubles managed(points, Strides::row_major, Allocation::managed);
  cudaDeviceSynchronize();
  const Matrix expected = basis.evaluate(points, cpu);
  EXPECT_TRUE(near(basis.evaluate(managed.disguised(), cpu), expected, 0));
  cudaSetDevice(1);
  const Doubles values(Matrix(133, 7));
  evaluate(basis, managed.view(), values.view());
  EXPECT_TRUE(near(values.entries(), expected, 1e-10));
}

TEST_F(DeviceArrays, EmptyOnesNeedNoGpu) {
  const auto none = GpuView<const float>::row_major(nullptr, 0, 2);
  evaluate(basis, none, GpuView<double>::row_major(nullptr, 0, 7));
  predict(model, none, {GpuView<double>::row_major(nullptr, 0, 2)});
  EXPECT_ERROR(InvalidInput, "sites has no rows", thin_plate(none, 5));
  EXPECT_TRUE(state().contexts.empty());
}

TEST_F(DeviceArrays, BadOnesAreNamedBeforeAnythingIsWritten) {
  using Given = GpuView<const double>;
  const Doubles at(points);
  const Doubles out(uniform(133, 7, 5));
  const auto evaluates = [&](Given given) { evaluate(basis, given, out.view()); };
  const double* start = at.view().data();
  EXPECT_ERROR(InvalidInput, "points is in host memory",
               evaluates(Given::column_major(points.data(), 133, 2)));
  void* pinned = nullptr;
  cudaMallocHost(&pinned, 133 * 2 * sizeof(double));
  EXPECT_ERROR(InvalidInput, "points is in host memory",
               evaluates(Given::column_major(static_cast<double*>(pinned), 133, 2)));
  cudaFreeHost(pinned);
  EXPECT_ERROR(InvalidInput, "null pointer", evaluates(Given::column_major(nullptr, 133, 2)));
  EXPECT_ERROR(InvalidInput, "negative size", evaluates(Given::column_major(start, -1, 2)));
  for (const Index stride : {Index{134}, Index{-1}, Index{1} << 62U}) {
    EXPECT_ERROR(InvalidInput, "reaches beyond",
                 evaluates(Given::strided(start, 133, 2, 1, stride)));
  }
  const auto* askew = reinterpret_cast<const double*>(reinterpret_cast<const char*>(start) + 4);
  EXPECT_ERROR(InvalidInput, "not aligned", evaluates(Given::strided(askew, 133, 2, 1, 1)));
  EXPECT_ERROR(InvalidInput, "points has 1 columns", evaluates(at.view().col_block(0, 1)));
  Matrix spoilt = points;
  spoilt(100, 1) = NAN;
  EXPECT_ERROR(InvalidInput, "points(100, 1) is nan", evaluates(Doubles(spoilt).view()));

  Matrix host(133, 7);
  const auto on_host = GpuView<double>::column_major(host.data(), 133, 7);
  EXPECT_ERROR(InvalidInput, "values is in host memory", evaluate(basis, at.view(), on_host));
  EXPECT_ERROR(
      InvalidInput, "sd_obs is in host memory",
      predict(model, at.view(), {out.view().col_block(0, 2), {}, on_host.col_block(0, 2)}));
  EXPECT_ERROR(InvalidInput, "mean is 133 × 7 but must be 133 × 2",
               predict(model, at.view(), {out.view()}));
  EXPECT_ERROR(InvalidInput, "values is 0 × 0", evaluate(basis, at.view(), {}));
  EXPECT_ERROR(
      InvalidInput, "values has a stride of zero",
      evaluate(basis, at.view(), GpuView<double>::strided(out.view().data(), 133, 7, 1, 0)));
  GpuSites sites(at.view());
  sites.error_sd = on_host.col_block(0, 1);
  EXPECT_ERROR(InvalidInput, "error_sd is in host memory", fit(sites, out.view()));
  EXPECT_TRUE(near(out.entries(), uniform(133, 7, 5), 0));
}

TEST_F(DeviceArrays, AResultTooLargeForAFloatIsAnError) {
  const Doubles far(Matrix::from_rows({{1e39, 0}}));
  const Floats values(Matrix(1, 7));
  EXPECT_ERROR(NumericalError, "the basis overflowed", evaluate(basis, far.view(), values.view()));
  EXPECT_ERROR(NumericalError, "values overflowed",
               evaluate(basis, far.view(), values.view(), cpu));
}

}  // namespace
}  // namespace mrts::test
