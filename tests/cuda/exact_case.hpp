#pragma once

#include "core/views.hpp"
#include "kriging/conditioning.hpp"
#include "kriging/predictor.hpp"
#include "support/data.hpp"
#include "target.hpp"

namespace mrts::test {

/// Replicates with a covariate and unequal errors, and a process with too few neighbours for its
/// weights to be found in one step.
class ExactCase {
 public:
  static constexpr Index kSphere = 4;

  /// `space` is a dimension, or kSphere.
  ExactCase(Index space, Index rows, Index replicates)
      : space_(space),
        where_(places(rows, 1)),
        values_(normal(rows, replicates, 2)),
        covariates_(normal(rows, 1, 3)),
        variances_(uniform(rows, 1, 4) + plain::constant(rows, 1, 0.5)),
        process_{{basis(), normal(kFunctions, 3, 5), {}, true}, covariance()} {}

  /// The group with its exact weights, and where those were found.
  [[nodiscard]] std::pair<KrigedGroup, Device> solve(const Job& job) const {
    Sites sites{where_};
    sites.covariates = covariates_;
    sites.relative_variance = variances_;
    HostRows rows(Observations(sites, values_, 0), job);
    std::vector<KrigedGroup> groups =
        condition_groups(process_, rows.sums(process_.effects.basis, process_.covariance), &rows);
    std::vector<std::string> warnings;
    PhaseTimer timer(job);
    make_exact(process_, rows, groups, job, warnings);
    timer.finish("weights");
    EXPECT_TRUE(warnings.empty());
    return {std::move(groups.front()), timer.devices().at("weights")};
  }

  [[nodiscard]] Matrix predict(const KrigedGroup& group, const Job& job) const {
    const Matrix points = places(5, 6);
    return Predictor(process_, share({group}), points, job).moments(0, points, normal(5, 1, 7));
  }

 private:
  static constexpr Index kFunctions = 9;

  [[nodiscard]] Matrix places(Index count, unsigned seed) const {
    return space_ == kSphere ? lon_lat(count, seed) : uniform(count, space_, seed);
  }

  [[nodiscard]] Basis basis() const {
    BasisOptions options;
    options.sphere = space_ == kSphere;
    return Basis::thin_plate(where_.row_block(0, 20), kFunctions, options, on(Device::cpu));
  }

  [[nodiscard]] Covariance covariance() const {
    Covariance result;
    result.frame = space_ == kSphere ? Frame::sphere() : Frame::around(where_);
    result.terms = {{1.5, 1, 0.15 * result.unit()}};
    result.error = 0.3;
    result.neighbours = 6;
    return result;
  }

  Index space_;
  Matrix where_;
  Matrix values_;
  Matrix covariates_;
  Matrix variances_;
  Process process_;
};

}  // namespace mrts::test
