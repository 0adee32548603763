// Plans of a DistributedModel, against one process.

#include "mrts/mrts_mpi.h"
#include "on_ranks.hpp"
#include "support/plans.hpp"

namespace mrts::test {
namespace {

// How the sites are dealt, and how the points.
using Deals = std::initializer_list<std::pair<Deal, Deal>>;
const Deals kEveryDeal = {{Deal::shuffled, Deal::sorted},
                          {Deal::sorted, Deal::all_to_one},
                          {Deal::all_to_one, Deal::shuffled}};

// Root mean squares of differences from one process: of means in sds, and of the rest as shares.
struct Tolerance {
  double means;
  double sds;
  double slopes;
};
// Slopes are differences over a short step, which magnifies rounding.
constexpr Tolerance kRounding = {1e-9, 1e-9, 1e-6};
// Each rank sums over trees of its own, and the polynomial leaves 1% of any pattern.
constexpr Tolerance kOtherSums = {0.01, 0.01, 0.01};
// Such sums only weigh the effects, which tell little beside the neighbours.
constexpr Tolerance kSummedEffects = {1e-3, 1e-9, 1e-3};

class PlanOnRanks : public OnRanks {
 protected:
  void use_sites(const Matrix& places, Index fields = 3) {
    use(places, rough_values(places, fields), 0);
  }

  [[nodiscard]] Model with_variogram(const std::string& variogram) {
    options.variogram = variogram;
    return fit_alone();
  }

  [[nodiscard]] std::string saved(const Model& fitted) const {
    std::string path = shared_path("to_plan.mrts");
    if (world.rank == 0) fitted.save(path);
    return path;
  }

  [[nodiscard]] double total(double part) const {
    MPI_Allreduce(MPI_IN_PLACE, &part, 1, MPI_DOUBLE, MPI_SUM, world.communicator);
    return part;
  }

  [[nodiscard]] double total_norm(MatrixView part) const {
    return std::sqrt(total(squared_norm(part)));
  }

  // `ours` has these rows of `all`.
  [[nodiscard]] double difference(const Matrix& ours, const Matrix& all,
                                  const std::vector<Index>& rows) const {
    return total_norm(ours - select_rows(all, rows)) / norm(all);
  }

  void expect_same_plans(const Model& fitted, const Tolerance& tolerance,
                         Deals deals = kEveryDeal) const {
    const DistributedModel model = DistributedModel::load(world.communicator, saved(fitted));
    const Plan alone = fitted.plan(sites, points);
    const Matrix means = alone.apply(values);
    const Matrix y = normal(alone.points(), values.cols(), 9);
    const double typical_sd = norm(alone.sd()) * std::sqrt(static_cast<double>(values.cols()));
    for (const auto& [of_sites, of_points] : deals) {
      const std::vector<Index> from = world.share(where, of_sites);
      const std::vector<Index> to = world.share(points.coordinates, of_points);
      const Plan plan = model.plan(SomeSites(sites, from).sites, SomeSites(points, to).sites);
      EXPECT_EQ(plan.warnings(), alone.warnings());
      EXPECT_LE(difference(plan.sd(), alone.sd(), to), tolerance.sds);

      const Matrix own_x = select_rows(values, from);
      const Matrix own_y = select_rows(y, to);
      const Matrix forward = plan.apply(own_x);
      const Matrix back = plan.apply_transpose(own_y);
      EXPECT_LE(difference(forward, means, to) * norm(means) / typical_sd, tolerance.means);
      EXPECT_NEAR(total(dot(forward, own_y)), total(dot(own_x, back)),
                  1e-12 * total_norm(forward) * norm(y));
      EXPECT_LT(max_abs(plan.apply(plain::constant(length(from), 1, 300)) -
                        plain::constant(length(to), 1, 300)),
                1e-8);
      if (!sites.covariates.empty()) continue;
      EXPECT_LE(difference(plan.gradient(own_x), alone.gradient(values), to), tolerance.slopes);
    }
  }

  const Matrix at = uniform(400, 2, 7);
  Sites points{at};
};

TEST_F(PlanOnRanks, IsThatOfOneProcessOnScatteredSites) {
  use_sites(uniform(kManySites, 2, 1), 11);
  const Model fitted = with_variogram("0.01 Nug + 1 Exp(0.1)");
  ASSERT_FALSE(sums_over_all_sites(fitted, sites, points));
  expect_same_plans(fitted, kRounding);
}

TEST_F(PlanOnRanks, IsThatOfOneProcessOnSurveyLines) {
  use_sites(sites_on_lines(kManySites, 1), 2);
  const Model fitted = with_variogram("0.04 Nug + 1 Mat(0.1, kappa=1.5)");
  ASSERT_TRUE(sums_over_all_sites(fitted, sites, points));
  expect_same_plans(fitted, kOtherSums);
}

TEST_F(PlanOnRanks, IsThatOfOneProcessWithAVariogramOnFewSites) {
  use_sites(uniform(300, 2, 1));
  const Model fitted = with_variogram("0.01 Nug + 1 Mat(0.2, 30, 0.5, kappa=1.5)");
  expect_same_plans(fitted, kRounding);
  // Some ranks then have no region.
  use_sites(uniform(2, 2, 1));
  expect_same_plans(fitted, kRounding);
}

TEST_F(PlanOnRanks, IsThatOfOneProcessForPointsInOneCorner) {
  use_sites(sites_on_lines(kManySites, 1), 1);
  const Matrix corner = 0.4 * at;
  points.coordinates = corner;
  const Model fitted = with_variogram("0.5 Nug + 1 Mat(0.3, kappa=1.5)");
  ASSERT_TRUE(sums_over_all_sites(fitted, sites, points));
  expect_same_plans(fitted, kOtherSums, {{Deal::sorted, Deal::shuffled}});
}

TEST_F(PlanOnRanks, IsThatOfOneProcessWithABasisCovariatesAndErrors) {
  use_sites(uniform(900, 2, 1), 1);
  const Matrix x = normal(900, 2, 2);
  const Matrix x_there = normal(400, 2, 3);
  const Matrix errors = 0.05 * uniform(900, 1, 4) + plain::constant(900, 1, 0.05);
  sites.covariates = x;
  sites.error_sd = errors;
  points.covariates = x_there;
  options.k = 20;
  options.fine_scale = FineScale::none;
  expect_same_plans(fit_alone(), kRounding);
  options.fine_scale = FineScale::exponential;
  const Model fitted = fit_alone();
  expect_same_plans(fitted, kSummedEffects);
}

TEST_F(PlanOnRanks, MergesCopiesThatComeFromDifferentRanks) {
  const Matrix once = uniform(400, 2, 1);
  const Matrix z = rough_values(once, 1);
  use(stacked({once, once, once.row_block(0, 50)}), stacked({z, z, z.row_block(0, 50)}), 0);
  options.fine_scale = FineScale::exponential;
  const Model fitted = fit_alone();
  ASSERT_TRUE(near(fitted.plan(where, at).sd(), fitted.plan(once, at).sd(), 1e-9));
  values = values + 0.1 * normal(850, 1, 5);
  expect_same_plans(fitted, kSummedEffects);
}

TEST_F(PlanOnRanks, RaisesTheErrorsOfOneRankOnAllAndCarriesOn) {
  use_sites(sites_on_lines(kManySites, 1), 2);
  const DistributedModel model = DistributedModel::load(
      world.communicator, saved(with_variogram("0.04 Nug + 1 Mat(0.1, kappa=1.5)")));
  const std::vector<Index> own = world.share(where, Deal::shuffled);
  const Matrix own_sites = select_rows(where, own);
  const Matrix good = select_rows(values, own);
  const auto spoiled = [&](Matrix some) {
    if (world.is_last()) some(3, 1) = kNaN;
    return some;
  };
  const std::string last = world.last_rank();
  EXPECT_ERROR(InvalidInput, last + "sites(3, 1)", model.plan(spoiled(own_sites), at));
  EXPECT_ERROR(InvalidInput, last + "points(3, 1)", model.plan(own_sites, spoiled(at)));
  EXPECT_ERROR(InvalidInput, "at least one site", model.plan(MatrixView(), at));

  const Plan plan = model.plan(own_sites, at);
  const Matrix before = plan.apply(good);
  EXPECT_ERROR(InvalidInput, last + "the value in row 3 of field 1", plan.apply(spoiled(good)));
  EXPECT_ERROR(InvalidInput, last + "the value in row 3 of field 1", plan.gradient(spoiled(good)));
  EXPECT_ERROR(InvalidInput, last + "the value in row 3 of field 1",
               plan.apply_transpose(spoiled(before)));
  EXPECT_ERROR(InvalidInput, last + "the values have 5 rows",
               plan.apply(good.row_block(0, world.is_last() ? 5 : good.rows())));
  if (world.size > 1) {
    EXPECT_ERROR(InvalidInput, "from 1 to 2 fields",
                 plan.apply(good.col_block(0, world.is_last() ? 1 : 2)));
    EXPECT_ERROR(InvalidInput, "different products",
                 world.is_last() ? plan.apply_transpose(before) : plan.apply(good));
  }
  EXPECT_TRUE(near(plan.apply(good), before, 0));
}

TEST_F(PlanOnRanks, IsTheSameFromC) {
  use_sites(uniform(300, 2, 1), 1);
  const Model fitted = with_variogram("0.01 Nug + 1 Exp(0.2)");
  mrts_model* model = nullptr;
  ASSERT_EQ(mrts_mpi_load_distributed(world.communicator, saved(fitted).c_str(), &model), MRTS_OK);
  const auto in_c = [](const Matrix& some) {
    return mrts_column_major(some.data(), some.rows(), some.cols());
  };
  const std::vector<Index> own = world.share(where, Deal::all_to_one);
  const Matrix own_sites = select_rows(where, own);
  mrts_sites from{};
  from.size = sizeof from;
  mrts_sites to = from;
  if (!own.empty()) from.coordinates = in_c(own_sites);
  to.coordinates = in_c(at);
  mrts_plan* plan = nullptr;
  EXPECT_EQ(mrts_model_plan(model, &from, world.is_last() ? nullptr : &to, nullptr, &plan),
            MRTS_INVALID_INPUT);
  ASSERT_EQ(mrts_model_plan(model, &from, &to, nullptr, &plan), MRTS_OK) << mrts_last_error();
  mrts_model_free(model);

  const Matrix x = select_rows(values, own);
  const Matrix means(at.rows(), 1);
  const mrts_matrix nowhere = mrts_column_major(nullptr, at.rows(), 1);
  EXPECT_EQ(mrts_plan_apply(plan, in_c(x), world.is_last() ? nowhere : in_c(means)),
            MRTS_INVALID_INPUT);
  EXPECT_EQ(mrts_plan_apply(plan, in_c(x), in_c(means)), MRTS_OK);
  mrts_plan_free(plan);
  EXPECT_TRUE(near(means, fitted.plan(where, at).apply(values), 1e-10));
}

}  // namespace
}  // namespace mrts::test
