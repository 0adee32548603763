// Plans and `condition` from C, against the same from C++.

#include <cstring>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "mrts/mrts.h"
#include "support/data.hpp"

namespace mrts::test {
namespace {

class CPlan : public testing::Test {
 protected:
  ~CPlan() override {
    mrts_plan_free(plan);
    mrts_model_free(model);
  }

  static mrts_matrix in_c(MatrixView view) {
    return {view.data(), view.rows(), view.cols(), view.row_stride(), view.col_stride()};
  }

  static mrts_sites sites_in_c(const Sites& rows) {
    mrts_sites result{};
    result.size = sizeof result;
    result.coordinates = in_c(rows.coordinates);
    result.covariates = in_c(rows.covariates);
    result.error_sd = in_c(rows.error_sd);
    return result;
  }

  static testing::AssertionResult is_refused(mrts_status status, const char* words) {
    if (status == MRTS_INVALID_INPUT && std::strstr(mrts_last_error(), words) != nullptr)
      return testing::AssertionSuccess();
    return testing::AssertionFailure() << status << ": " << mrts_last_error();
  }

  // Gives C the same model, and a plan from it.
  Model fit_both() {
    const Model fitted = fit(sites, values.col_block(0, 1));
    const std::string bytes = fitted.to_bytes();
    EXPECT_EQ(mrts_model_from_bytes(bytes.data(), length(bytes), &model), MRTS_OK);
    const mrts_sites from = sites_in_c(sites);
    const mrts_sites to = sites_in_c(points);
    EXPECT_EQ(mrts_model_plan(model, &from, &to, nullptr, &plan), MRTS_OK) << mrts_last_error();
    return Model::from_bytes(bytes);
  }

  const Matrix where = uniform(400, 2, 1);
  const Matrix at = uniform(60, 2, 2);
  Matrix values = smooth_values(where, 3, 0.1, 3);
  Sites sites{where};
  Sites points{at};
  mrts_model* model = nullptr;
  mrts_plan* plan = nullptr;
};

TEST_F(CPlan, IsThatOfCppAndOutlivesItsModel) {
  const Plan expected = fit_both().plan(sites, points);
  mrts_model_free(std::exchange(model, nullptr));
  EXPECT_EQ(mrts_plan_sites(plan), 400);
  EXPECT_EQ(mrts_plan_points(plan), 60);
  EXPECT_EQ(mrts_plan_dimension(plan), 2);
  EXPECT_EQ(mrts_plan_warning(plan, 0), nullptr);
  EXPECT_EQ(mrts_plan_warning(plan, -1), nullptr);

  const Matrix sd(60, 1);
  const Matrix means(3, 60);  // Row-major.
  const Matrix back(400, 3);
  const Matrix slopes(60, 6);
  ASSERT_EQ(mrts_plan_sd(plan, in_c(sd)), MRTS_OK);
  ASSERT_EQ(mrts_plan_apply(plan, in_c(values), in_c(means.transposed())), MRTS_OK);
  ASSERT_EQ(mrts_plan_apply_transpose(plan, in_c(means.transposed()), in_c(back)), MRTS_OK);
  ASSERT_EQ(mrts_plan_gradient(plan, in_c(values), in_c(slopes)), MRTS_OK);
  EXPECT_TRUE(near(sd, expected.sd(), 1e-12));
  EXPECT_TRUE(near(means.transposed(), expected.apply(values), 1e-12));
  EXPECT_TRUE(near(back, expected.apply_transpose(means.transposed()), 1e-12));
  EXPECT_TRUE(near(slopes, expected.gradient(values), 1e-10));
}

TEST_F(CPlan, TakesFloatsAsCppDoes) {
  const Plan expected = fit_both().plan(sites, points);
  const std::vector<float> given(values.data(), values.data() + values.size());
  const auto expect_same = [&](auto from_c,
                               void (Plan::*from_cpp)(View<const float>, View<float>) const,
                               Index given_rows, Index rows, Index cols) {
    std::vector<float> ours(rows * cols);
    std::vector<float> theirs(rows * cols);
    EXPECT_EQ(from_c(plan, mrts_column_major_float(given.data(), given_rows, 3),
                     mrts_row_major_float(ours.data(), rows, cols)),
              MRTS_OK);
    (expected.*from_cpp)(View<const float>::column_major(given.data(), given_rows, 3),
                         View<float>::row_major(theirs.data(), rows, cols));
    EXPECT_EQ(ours, theirs);
  };
  expect_same(mrts_plan_apply_float, &Plan::apply, 400, 60, 3);
  expect_same(mrts_plan_apply_transpose_float, &Plan::apply_transpose, 60, 400, 3);
  expect_same(mrts_plan_gradient_float, &Plan::gradient, 400, 60, 6);
}

TEST_F(CPlan, AndConditionTakeCovariatesAndErrorsAsCppDoes) {
  const Matrix x = normal(400, 1, 4);
  const Matrix x_there = normal(60, 1, 5);
  const Matrix errors = 0.1 * uniform(400, 1, 6) + plain::constant(400, 1, 0.05);
  sites.covariates = x;
  sites.error_sd = errors;
  points.covariates = x_there;
  const Model fitted = fit_both();
  const Matrix means(60, 3);
  ASSERT_EQ(mrts_plan_apply(plan, in_c(values), in_c(means)), MRTS_OK);
  EXPECT_TRUE(near(means, fitted.plan(sites, points).apply(values), 1e-12));

  const mrts_sites from = sites_in_c(sites);
  const mrts_sites to = sites_in_c(points);
  mrts_model* other = nullptr;
  ASSERT_EQ(mrts_model_condition(model, &from, in_c(values), nullptr, nullptr, &other), MRTS_OK);
  EXPECT_EQ(mrts_model_predict(other, &to, nullptr, in_c(means), {}, {}), MRTS_OK);
  mrts_model_free(other);
  EXPECT_TRUE(near(means, fitted.condition(sites, values).predict(points).mean, 1e-12));
}

TEST_F(CPlan, RefusesFoolishArguments) {
  fit_both();
  const mrts_sites from = sites_in_c(sites);
  mrts_plan* other = nullptr;
  EXPECT_TRUE(is_refused(mrts_model_plan(nullptr, &from, &from, nullptr, &other), "model is"));
  EXPECT_TRUE(is_refused(mrts_model_plan(model, nullptr, &from, nullptr, &other), "sites is"));
  EXPECT_TRUE(is_refused(mrts_model_plan(model, &from, nullptr, nullptr, &other), "points is"));
  EXPECT_TRUE(is_refused(mrts_model_plan(model, &from, &from, nullptr, nullptr), "the result"));
  EXPECT_EQ(other, nullptr);
  EXPECT_EQ(mrts_plan_sites(nullptr), 0);
  EXPECT_EQ(mrts_plan_warning(nullptr, 0), nullptr);

  const Matrix means(60, 3);
  const mrts_matrix x = in_c(values);
  const mrts_matrix y = in_c(means);
  EXPECT_TRUE(is_refused(mrts_plan_apply(nullptr, x, y), "plan is a null"));
  EXPECT_TRUE(is_refused(mrts_plan_apply(plan, y, x), "has 400 sites"));
  EXPECT_TRUE(is_refused(mrts_plan_gradient(plan, x, y), "is 60 × 6"));
  EXPECT_TRUE(is_refused(mrts_plan_sd(plan, y), "must be 60 × 1"));
  EXPECT_TRUE(is_refused(mrts_plan_apply(plan, mrts_row_major(nullptr, 400, 3), y), "null"));
  EXPECT_TRUE(is_refused(mrts_plan_apply(plan, x, mrts_row_major(nullptr, 60, 3)), "null"));
  EXPECT_TRUE(is_refused(
      mrts_plan_apply(plan, mrts_row_major(x.data, 400, -1), mrts_row_major(y.data, 60, -1)),
      "-1 columns"));
  values(5, 2) = kNaN;
  EXPECT_TRUE(is_refused(mrts_plan_apply(plan, x, y), "row 5 of field 2, counting from 0, is nan"));
}

}  // namespace
}  // namespace mrts::test
