#include "mrts/eigen.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

TEST(EigenAdapter, ViewsEitherLayoutWithoutCopying) {
  Eigen::Matrix<double, 2, 3, Eigen::RowMajor> rows;
  rows << 1, 2, 3, 4, 5, 6;
  EXPECT_EQ(view(rows).data(), rows.data());
  EXPECT_TRUE(near(view(rows.rightCols(2)), Matrix::from_rows({{2, 3}, {5, 6}}), 0));
  EXPECT_TRUE(near(view(rows.col(1)), Matrix::from_rows({{2}, {5}}), 0));
  const Matrix ours(view(rows));
  EXPECT_EQ(as_eigen(ours)(1, 0), 4);
}

}  // namespace
}  // namespace mrts::test
