// Device memory that is passed as a host view, at each public function that takes one. The emulator
// ends the program if the host touches it.

#include <list>

#include "caller_array.hpp"
#include "cold_start.hpp"
#include "mrts/mrts.h"
#include "support/data.hpp"

namespace mrts::test {
namespace {

// Passes on the arguments of a call, but for one, which it moves to the device.
class Smuggler {
 public:
  explicit Smuggler(int target) : target_(target) {}

  MatrixView operator()(MatrixView view) {
    return seen_++ == target_ ? moved_.emplace_back(view).disguised() : view;
  }
  MutableMatrixView out(MutableMatrixView view) {
    return seen_++ == target_ ? moved_.emplace_back(view).disguised() : view;
  }
  mrts_matrix c(MatrixView view) {
    const MatrixView given = (*this)(view);
    return {given.data(), given.rows(), given.cols(), given.row_stride(), given.col_stride()};
  }
  bool has_moved_one() const { return !moved_.empty(); }

 private:
  int target_;
  int seen_ = 0;
  std::list<CallerArray<double>> moved_;
};

class HostViews : public testing::Test {
 protected:
  HostViews() { start_cold(); }

  // Once for each argument, and then with all of them on the host.
  static void refuses(const std::function<void(Smuggler&)>& call) {
    for (int target = 0;; ++target) {
      Smuggler smuggler(target);
      const auto outcome = fails_with<InvalidInput>("is in the memory of GPU 0", [&] {
        call(smuggler);
        return 0;
      });
      if (!smuggler.has_moved_one()) {
        EXPECT_STREQ(outcome.message(), "nothing was thrown");
        return;
      }
      EXPECT_TRUE(outcome) << "argument " << target;
    }
  }

  // The same for each part of the sites. One may be refused wherever it is.
  void refuses_sites(const std::function<void(const Sites&)>& call,
                     MatrixView Sites::*never_taken = nullptr) const {
    for (const auto part : {&Sites::coordinates, &Sites::replicate, &Sites::mean,
                            &Sites::covariates, &Sites::error_sd, &Sites::relative_variance,
                            &Sites::censored, &Sites::time, &Sites::above}) {
      const CallerArray<double> copy(part == &Sites::coordinates ? where : z);
      Sites sites(where);
      sites.*part = copy.disguised();
      const char* words = part == never_taken ? "" : "is in the memory of GPU 0";
      EXPECT_ERROR(InvalidInput, words, (call(sites), 0));
    }
  }

  const Matrix where = uniform(30, 2, 1);
  const Matrix z = smooth_values(where, 1, 0.1, 2);
  const Matrix zeros{30, 1};
  const Matrix ones = uniform(30, 1, 3);
  const Matrix box = Matrix::from_rows({{0, 0}, {1, 1}});
  const Model model = fit(where, z, ml(5));
  const Basis basis = model.basis();
};

#define EXPECT_REFUSED(expression) \
  refuses([&](Smuggler& v) {       \
    SCOPED_TRACE(#expression);     \
    static_cast<void>(expression); \
  })
#define EXPECT_SITES_REFUSED(expression)  \
  refuses_sites([&](const Sites& sites) { \
    SCOPED_TRACE(#expression);            \
    static_cast<void>(expression);        \
  })

TEST_F(HostViews, OfBases) {
  EXPECT_REFUSED(Basis::thin_plate(v(where), 5));
  EXPECT_REFUSED(Basis::bisquare(v(where), v(ones)));
  EXPECT_REFUSED(Basis::bisquare_layout(v(where), 1));
  EXPECT_REFUSED(Basis::plain_thin_plate(v(where)));
  EXPECT_REFUSED(Basis::tabulated(v(where), v(z)));
  EXPECT_REFUSED(basis.evaluate(v(where)));
  EXPECT_REFUSED(basis.roughness(v(z.row_block(0, 5))));
}

TEST_F(HostViews, OfFits) {
  ValidationOptions halves;
  halves.folds = 2;
  EXPECT_REFUSED(fit(where, v(z), ml(5)));
  EXPECT_REFUSED(fit(basis, where, v(z), ml(5)));
  EXPECT_REFUSED(cross_validate(where, v(z), ml(5), halves));
  EXPECT_REFUSED(Likelihood(where, v(z)));
  EXPECT_REFUSED(Accumulator(basis, 1, ml(5)).add(where, v(z)));
  EXPECT_REFUSED(model.condition(where, v(z)));
  EXPECT_SITES_REFUSED(fit(sites, z));
  EXPECT_SITES_REFUSED(fit(basis, sites, z));
  EXPECT_SITES_REFUSED(cross_validate(sites, z, ml(5), halves));
  EXPECT_SITES_REFUSED(Likelihood(sites, z));
  refuses_sites([&](const Sites& sites) { Accumulator(basis, 1, ml(5)).add(sites, z); },
                &Sites::censored);
  EXPECT_SITES_REFUSED(model.condition(sites, z));
}

TEST_F(HostViews, OfPredictions) {
  EXPECT_SITES_REFUSED(model.predict(sites));
  EXPECT_SITES_REFUSED(model.predictive(sites));
  EXPECT_SITES_REFUSED(model.average(sites));
  refuses_sites([&](const Sites& sites) { static_cast<void>(model.simulate(sites)); },
                &Sites::replicate);
  EXPECT_REFUSED(model.average(where, v(ones), v(zeros)));
  EXPECT_REFUSED(model.covariance(v(where), v(where)));
  EXPECT_REFUSED(model.local_scale(v(where)));
  EXPECT_REFUSED(model.predictive(where).score(v(z), v(zeros)));
  EXPECT_REFUSED(model.predictive(where).score_between(v(z), v(zeros), v(zeros)));
  EXPECT_REFUSED(score(model.predict(where), v(z)));
}

TEST_F(HostViews, OfPlans) {
  EXPECT_REFUSED(model.plan(v(where), v(where)));
  EXPECT_REFUSED(model.plan(
      [&] {
        Sites sites(where);
        sites.relative_variance = v(ones);
        return sites;
      }(),
      where));
  const Plan plan = model.plan(where, where);
  Matrix room(30, 2);
  EXPECT_REFUSED(plan.apply(v(z), v.out(room.col_block(0, 1))));
  EXPECT_REFUSED(plan.apply_transpose(v(z), v.out(room.col_block(0, 1))));
  EXPECT_REFUSED(plan.gradient(v(z), v.out(room)));
}

TEST_F(HostViews, OfMaps) {
  Names names;
  add_category({"soil", {"clay", "sand"}}, names);
  EXPECT_REFUSED(with_categories(v(z), v(zeros), names));
  EXPECT_REFUSED(regular_grid({2, 2}, v(box)));
  EXPECT_REFUSED(rows_inside({to_polygon(v(where))}, v(where)));
}

TEST_F(HostViews, OfTheClassicalMethods) {
  const Matrix unit = identity(3);
  EXPECT_REFUSED(Quadrature::midpoint(v(box), 2));
  EXPECT_REFUSED(frobenius_loss(v(unit), v(unit)));
  EXPECT_REFUSED(kullback_leibler_loss(v(unit), v(unit)));
  EXPECT_REFUSED(ExponentialModel::fit(v(where), v(z)).predict(v(where)));
  EXPECT_REFUSED(ExponentialModel::fit(where, z).covariance(v(where), v(where)));
  EXPECT_REFUSED(SmoothingSpline::fit(v(where), v(z)).evaluate(v(where)));
  const std::vector<double> times = steps(20);
  const Matrix table = smooth_values(where, 20, 0.1, 4);
  EXPECT_REFUSED(SemiparametricMean::fit(v(where), v(times), v(table)));
  const SemiparametricMean mean = SemiparametricMean::fit(where, times, table);
  EXPECT_REFUSED(mean.evaluate(v(where), v(times)));
  EXPECT_REFUSED(mean.site_means(v(times)));
}

// The results, and what only C passes as a matrix.
TEST_F(HostViews, OfTheCInterface) {
  const auto raise = [](mrts_status status) {
    if (status != MRTS_OK) throw InvalidInput(mrts_last_error());
  };
  const std::string bytes = model.to_bytes();
  mrts_model* handle = nullptr;
  raise(mrts_model_from_bytes(bytes.data(), length(bytes), &handle));
  mrts_sites points{};
  points.size = sizeof points;
  points.coordinates = mrts_column_major(where.data(), 30, 2);
  const Matrix room(30, 3);
  const auto column = [&](Index j) { return room.col_block(j, 1); };
  EXPECT_REFUSED(raise(mrts_model_predict(handle, &points, nullptr, v.c(column(0)), v.c(column(1)),
                                          v.c(column(2)))));
  EXPECT_REFUSED(raise(mrts_model_simulate(handle, &points, nullptr, nullptr, v.c(room))));
  EXPECT_REFUSED(raise(mrts_model_average(handle, &points, v.c(ones), v.c(zeros), nullptr,
                                          v.c(room.block(0, 0, 1, 1)), {})));
  const std::int64_t shape[] = {5, 6};
  EXPECT_REFUSED(raise(mrts_model_grid(handle, shape, v.c(box), v.c(room.col_block(0, 2)))));
  EXPECT_REFUSED(raise(mrts_polygon_contains(v.c(where), v.c(where), v.c(column(0)))));
  mrts_model_free(handle);
}

}  // namespace
}  // namespace mrts::test
