// mrts_gpu.h. What mrts.h gives for host memory is what is expected.

#include <cmath>

#include "caller_array.hpp"
#include "cold_start.hpp"
#include "mrts/mrts_gpu.h"
#include "support/data.hpp"

namespace mrts::test {
namespace {

mrts_matrix for_c(MatrixView view) {
  return {view.data(), view.rows(), view.cols(), view.row_stride(), view.col_stride()};
}

template <class Scalar>
mrts_gpu_matrix for_c(const CallerArray<Scalar>& array) {
  const GpuView<Scalar> view = array.view();
  return {view.data(),       view.rows(),
          view.cols(),       view.row_stride(),
          view.col_stride(), sizeof(Scalar) == 4 ? MRTS_TYPE_FLOAT : MRTS_TYPE_DOUBLE};
}

template <class Struct>
Struct sized() {
  Struct result{};
  result.size = sizeof result;
  return result;
}

testing::AssertionResult is_refused(mrts_status status, const std::string& words) {
  const std::string message = status == MRTS_OK ? "no error" : mrts_last_error();
  if (status == MRTS_INVALID_INPUT && message.find(words) != std::string::npos)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << message;
}

class CDeviceArrays : public testing::Test {
 protected:
  struct Cold {
    Cold() { start_cold(); }
    ~Cold() { EXPECT_EQ(objects_after_release(), 0); }
  };

  CDeviceArrays() {
    options.k = 6;
    options.fine_scale = MRTS_FINE_SCALE_EXPONENTIAL;
    cpu.device = MRTS_DEVICE_CPU;
    sites.coordinates = for_c(where);
    sites_there.coordinates = for_c(where_there);
    EXPECT_EQ(mrts_fit(&sites, for_c(z), &options, &cpu, &model), MRTS_OK);
  }
  ~CDeviceArrays() override { mrts_model_free(model); }

  // With whatever the two kinds of sites hold.
  void expect_same_predictions() { expect_same_predictions(z, z_there); }
  void expect_same_predictions(const Matrix& values, const CallerArray<double>& values_there) {
    mrts_model* expected = nullptr;
    mrts_model* found = nullptr;
    const Matrix wanted(41, 3);
    const CallerArray<double> mean(Matrix(41, 1));
    const CallerArray<float> sd(Matrix(41, 1), Strides::padded);
    const CallerArray<double> sd_obs(Matrix(41, 1), Strides::reversed);
    ASSERT_EQ(mrts_fit(&sites, for_c(values), &options, &cpu, &expected), MRTS_OK)
        << mrts_last_error();
    ASSERT_EQ(mrts_gpu_fit(&sites_there, for_c(values_there), &options, &cpu, &found), MRTS_OK);
    EXPECT_EQ(mrts_model_predict(expected, &sites, &cpu, for_c(wanted.col_block(0, 1)),
                                 for_c(wanted.col_block(1, 1)), for_c(wanted.col_block(2, 1))),
              MRTS_OK);
    EXPECT_EQ(
        mrts_gpu_model_predict(found, &sites_there, &cpu, for_c(mean), for_c(sd), for_c(sd_obs)),
        MRTS_OK);
    EXPECT_TRUE(near(mean.entries(), wanted.col_block(0, 1), 0));
    EXPECT_TRUE(near(sd.entries(), wanted.col_block(1, 1), 1e-6));
    EXPECT_TRUE(near(sd_obs.entries(), wanted.col_block(2, 1), 0));
    mrts_model_free(expected);
    mrts_model_free(found);
  }

  Cold cold;
  const Matrix where = rounded_to_floats(uniform(41, 2, 1));
  const Matrix z = smooth_values(where, 1, 0.1, 2);
  const CallerArray<float> where_there{where, Strides::row_major};
  const CallerArray<double> z_there{z};
  mrts_fit_options options = sized<mrts_fit_options>();
  mrts_context cpu = sized<mrts_context>();
  mrts_sites sites = sized<mrts_sites>();
  mrts_gpu_sites sites_there = sized<mrts_gpu_sites>();
  mrts_model* model = nullptr;
};

TEST_F(CDeviceArrays, EveryPartOfTheSitesArrives) {
  expect_same_predictions();
  Matrix flags(41, 1);
  for (Index i = 0; i < 41; i += 4) flags(i, 0) = 1;
  const Matrix positive = uniform(41, 1, 3);
  const auto with = [&](mrts_matrix mrts_sites::*on_host, mrts_gpu_matrix mrts_gpu_sites::*on_gpu,
                        const Matrix& part) {
    const CallerArray<double> copy(part, Strides::padded);
    sites.*on_host = for_c(part);
    sites_there.*on_gpu = for_c(copy);
    expect_same_predictions();
    sites.*on_host = {};
    sites_there.*on_gpu = {};
  };
  with(&mrts_sites::replicate, &mrts_gpu_sites::replicate, flags);
  with(&mrts_sites::time, &mrts_gpu_sites::time, flags);
  with(&mrts_sites::censored, &mrts_gpu_sites::censored, flags);
  with(&mrts_sites::above, &mrts_gpu_sites::above, flags);
  with(&mrts_sites::mean, &mrts_gpu_sites::mean, positive);
  with(&mrts_sites::covariates, &mrts_gpu_sites::covariates, positive);
  with(&mrts_sites::error_sd, &mrts_gpu_sites::error_sd, positive);
  with(&mrts_sites::relative_variance, &mrts_gpu_sites::relative_variance, positive);
  const mrts_name names[] = {
      {MRTS_NAME_CATEGORY, "soil"}, {MRTS_NAME_CLASS, "clay"}, {MRTS_NAME_CLASS, "sand"}};
  options.names = names;
  options.name_count = 3;
  with(&mrts_sites::categories, &mrts_gpu_sites::categories, flags);
}

TEST_F(CDeviceArrays, TrialsAndExposureArrive) {
  Matrix sizes(41, 1);
  for (Index i = 0; i < 41; ++i) sizes(i, 0) = static_cast<double>(9 + i % 4);
  const CallerArray<float> sizes_there(sizes, Strides::padded);
  Matrix counts(41, 1);
  for (Index i = 0; i < 41; ++i) counts(i, 0) = std::floor(9 * where(i, 0));
  const CallerArray<double> counts_there(counts);
  options.family = MRTS_FAMILY_BINOMIAL;
  sites.trials = for_c(sizes);
  sites_there.trials = for_c(sizes_there);
  expect_same_predictions(counts, counts_there);
  options.family = MRTS_FAMILY_POISSON;
  std::swap(sites.trials, sites.exposure);
  std::swap(sites_there.trials, sites_there.exposure);
  expect_same_predictions(counts, counts_there);
}

TEST_F(CDeviceArrays, TheBasisInEachLayoutAndTheRelease) {
  const Matrix expected = Basis::thin_plate(where, 7).evaluate(where);
  const CallerArray<double> doubles(Matrix(41, 7));
  const CallerArray<double> rows_of_doubles(Matrix(41, 7), Strides::row_major);
  const CallerArray<float> floats(Matrix(41, 7));
  const long own = emulator::state().live_objects;
  const mrts_gpu_matrix at = mrts_gpu_row_major_float(where_there.view().data(), 41, 2);
  mrts_basis* basis = nullptr;
  ASSERT_EQ(mrts_gpu_basis_create(at, 7, nullptr, nullptr, &basis), MRTS_OK);
  for (const mrts_gpu_matrix& values : {mrts_gpu_column_major(doubles.view().data(), 41, 7),
                                        mrts_gpu_row_major(rows_of_doubles.view().data(), 41, 7),
                                        mrts_gpu_column_major_float(floats.view().data(), 41, 7)})
    EXPECT_EQ(mrts_gpu_basis_evaluate(basis, at, nullptr, values), MRTS_OK);
  mrts_basis_free(basis);
  EXPECT_TRUE(near(doubles.entries(), expected, 1e-9));
  EXPECT_TRUE(near(rows_of_doubles.entries(), expected, 1e-9));
  EXPECT_TRUE(near(floats.entries(), expected, 1e-6));
  EXPECT_GT(emulator::state().live_objects, own);
  EXPECT_EQ(mrts_release_gpu_memory(), MRTS_OK);
  EXPECT_EQ(emulator::state().live_objects, own);
}

TEST_F(CDeviceArrays, APlanQueuesEachProductOnTheGivenStream) {
  const Matrix others = uniform(41, 2, 5);
  mrts_sites points = sites;
  points.coordinates = for_c(others);
  mrts_plan* plan = nullptr;
  ASSERT_EQ(mrts_model_plan(model, &sites, &points, nullptr, &plan), MRTS_OK);
  EXPECT_EQ(mrts_plan_device(plan), MRTS_DEVICE_CPU);
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  const auto agree = [&](auto on_host, auto on_gpu, Index cols) {
    const Matrix expected(41, cols);
    const CallerArray<double> out(expected, Strides::row_major);
    const CallerArray<float> given(z, Strides::padded);
    const CallerArray<float> float_out(expected);
    cudaDeviceSynchronize();
    EXPECT_EQ(on_host(plan, for_c(z), for_c(expected)), MRTS_OK);
    EXPECT_EQ(on_gpu(plan, for_c(given), for_c(float_out), nullptr), MRTS_OK);
    EXPECT_TRUE(near(float_out.entries(), expected, 1e-5));
    EXPECT_EQ(on_gpu(plan, for_c(z_there), for_c(out), stream), MRTS_OK);
    EXPECT_TRUE(near(out.entries(), Matrix(41, cols), 0));
    cudaStreamSynchronize(stream);
    EXPECT_TRUE(near(out.entries(), expected, 1e-9));
    EXPECT_TRUE(is_refused(on_gpu(plan, for_c(given), for_c(out), stream), "both of floats"));
  };
  agree(mrts_plan_apply, mrts_gpu_plan_apply, 1);
  agree(mrts_plan_apply_transpose, mrts_gpu_plan_apply_transpose, 1);
  agree(mrts_plan_gradient, mrts_gpu_plan_gradient, 2);
  EXPECT_EQ(mrts_plan_device(plan), MRTS_DEVICE_CUDA);
  mrts_plan_free(plan);
  cudaStreamDestroy(stream);
}

TEST_F(CDeviceArrays, BadArgumentsAreNamed) {
  const auto predicts = [&](const mrts_gpu_sites* points, mrts_gpu_matrix sd) {
    return mrts_gpu_model_predict(model, points, nullptr, {}, sd, {});
  };
  const mrts_gpu_matrix room = for_c(z_there);
  EXPECT_TRUE(is_refused(predicts(nullptr, room), "null pointer"));
  EXPECT_TRUE(is_refused(predicts(&sites_there, for_c(where_there)), "sd is 41 × 2"));
  const mrts_gpu_matrix on_host = mrts_gpu_column_major(z.data(), 41, 1);
  EXPECT_TRUE(is_refused(predicts(&sites_there, on_host), "sd is in host memory"));
  mrts_gpu_sites points = sites_there;
  points.categories = on_host;
  EXPECT_TRUE(is_refused(predicts(&points, room), "categories is in host memory"));
  points.size = offsetof(mrts_gpu_sites, replicate);  // What lies beyond does not count.
  EXPECT_EQ(predicts(&points, room), MRTS_OK);
  points.coordinates.type = 2;
  EXPECT_TRUE(is_refused(predicts(&points, room), "the type of sites is 2"));
  mrts_context other = cpu;
  other.gpu = 2;
  mrts_model* none = nullptr;
  EXPECT_TRUE(is_refused(mrts_gpu_fit(&sites_there, room, &options, &other, &none),
                         "sites is on GPU 0, but the call is for GPU 1"));
  EXPECT_EQ(none, nullptr);
  EXPECT_TRUE(is_refused(mrts_gpu_plan_apply(nullptr, room, room, nullptr), "plan is a null"));
}

}  // namespace
}  // namespace mrts::test
