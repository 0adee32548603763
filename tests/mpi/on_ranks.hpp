#pragma once

/// Holds a DistributedModel to one process. Every rank has all the data, and passes only its own
/// share.

#include <cmath>
#include <random>

#include "core/constants.hpp"
#include "core/views.hpp"
#include "geometry/site_index.hpp"
#include "model/model_impl.hpp"
#include "mrts/mpi.hpp"
#include "support/data.hpp"
#include "system/files.hpp"

namespace mrts::test {

using mpi::DistributedModel;

enum class Deal { shuffled, sorted, all_to_one };

struct World {
  explicit World(MPI_Comm ranks = MPI_COMM_WORLD) : communicator(ranks) {
    MPI_Comm_rank(communicator, &rank);
    MPI_Comm_size(communicator, &size);
  }

  [[nodiscard]] bool is_last() const { return rank + 1 == size; }
  [[nodiscard]] std::string last_rank() const { return "rank " + std::to_string(size - 1) + ": "; }

  [[nodiscard]] std::vector<Index> share(MatrixView sites, Deal deal) const {
    std::vector<Index> rows = sorted_rows(sites);
    if (deal == Deal::all_to_one)
      return is_last() ? all_indices(sites.rows()) : std::vector<Index>();
    if (deal == Deal::shuffled) std::shuffle(rows.begin(), rows.end(), std::mt19937(1));
    return {rows.begin() + length(rows) * rank / size,
            rows.begin() + length(rows) * (rank + 1) / size};
  }

  // What `make` gives on rank 0.
  [[nodiscard]] std::string from_first(const std::function<std::string()>& make) const {
    std::string bytes = rank == 0 ? make() : "";
    int count = static_cast<int>(bytes.size());
    MPI_Bcast(&count, 1, MPI_INT, 0, communicator);
    bytes.resize(count);
    MPI_Bcast(bytes.data(), count, MPI_BYTE, 0, communicator);
    return bytes;
  }

  MPI_Comm communicator;
  int rank = 0;
  int size = 0;
};

// A field with detail at every scale.
inline Matrix rough_values(MatrixView where, Index replicates) {
  Matrix values = 0.2 * normal(where.rows(), replicates, 1);
  for (int octave = 0; octave < 5; ++octave)
    values = values +
             std::pow(0.6, octave) / 3 *
                 smooth_values(std::pow(2, octave) * Matrix(where), replicates, 0, 10 * octave + 2);
  return values;
}

class OnRanks : public testing::Test {
 protected:
  // Its last `held_out` rows are for testing.
  void use(Matrix places, Matrix data, Index held_out = 120) {
    where = std::move(places);
    values = std::move(data);
    sites.coordinates = where;
    training = values;
    fill(training.row_block(values.rows() - held_out, held_out), kNaN);
    tested = all_indices(held_out);
    for (Index& row : tested) row += values.rows() - held_out;
  }

  [[nodiscard]] Model fit_alone() const {
    return Model::from_bytes(
        world.from_first([&] { return fit(sites, training, options).to_bytes(); }));
  }

  [[nodiscard]] DistributedModel fit_shares(Deal deal, const Context& context = {}) const {
    const std::vector<Index> own = world.share(where, deal);
    return DistributedModel::fit(world.communicator, SomeSites(sites, own).sites,
                                 select_rows(training, own), options, context);
  }

  // Each rank predicts a share of the test rows. It is the same model, and only the halos and the
  // fast sums differ.
  void expect_same_predictions(const DistributedModel& model, const Model& expected, Deal deal,
                               const World& ranks = World()) const {
    std::vector<Index> own = ranks.share(select_rows(where, tested), deal);
    for (Index& row : own) row = tested[row];
    const SomeSites points(sites, own);
    const Prediction ours = model.predict(points.sites);
    ASSERT_EQ(ours.mean.rows(), length(own));
    if (own.empty()) return;
    const Prediction theirs = expected.predict(points.sites);
    const Matrix truth = select_rows(values, own);
    EXPECT_NEAR(score(ours, truth).crps / score(theirs, truth).crps, 1, 0.002);
    EXPECT_TRUE(relatively_near(ours.sd_obs, theirs.sd_obs, 0.005));
    EXPECT_TRUE(near(ours.mean, theirs.mean, 0.02 * max_abs(theirs.sd_obs)));
  }

  void expect_same_model(std::initializer_list<Deal> deals) const {
    const Model expected = fit_alone();
    for (const Deal deal : deals) {
      const DistributedModel model = fit_shares(deal);
      const FitSummary& summary = model.summary();
      EXPECT_EQ(summary.sites, expected.summary().sites);
      EXPECT_EQ(summary.observations, expected.summary().observations);
      EXPECT_EQ(summary.k, expected.summary().k);
      EXPECT_EQ(summary.structure, expected.summary().structure);
      EXPECT_EQ(summary.fine_scale, expected.summary().fine_scale);
      // Each rank numbers its own rows.
      const auto without_rows = [](std::vector<std::string> warnings) {
        for (std::string& text : warnings) text = text.substr(0, text.find("data row"));
        return warnings;
      };
      EXPECT_EQ(without_rows(summary.warnings), without_rows(expected.summary().warnings));
      EXPECT_NEAR(summary.aic, expected.summary().aic, 1e-3);
      expect_same_predictions(model, expected, deal);
    }
  }

  [[nodiscard]] std::string shared_path(const std::string& name) const {
    return world.from_first([&] { return scratch_path(name); });
  }

  const World world;
  Matrix where;
  Matrix values;
  Matrix training;
  std::vector<Index> tested;
  Sites sites{MatrixView()};
  FitOptions options;
};

}  // namespace mrts::test
