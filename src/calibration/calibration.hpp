#pragma once

#include <map>

#include "calibration/local_scale.hpp"
#include "calibration/replicate_sizes.hpp"
#include "calibration/seasonal_scale.hpp"
#include "data/targets.hpp"

namespace mrts {

/// At a station, its own record says how large the errors are, in place of the local scale.
struct StationScales {
  Matrix places = {};     ///< Distinct and sorted.
  Matrix scales = {};     ///< On the sd of a prediction whose variance is no more than usual,
  Matrix variances = {};  ///< which is that of a value of the record given all the others.
  /// Whether they are only for times that are no replicate's.
  bool only_at_new_times = false;
};

/// What the posterior does not know of the size of its own errors. It all comes to one factor on
/// the error at each target, and leaves the mean and the correlations alone.
struct Calibration {
  /// On every variance but a known error, since the parameters are only estimates.
  double widening = 1;
  LocalScale local = {};
  Sizes sizes = {};
  StationScales stations = {};
  /// The sizes at the times of replicates that a selection has left out. Dynamics still know them.
  std::map<double, double> other_sizes = {};
  SeasonalScale seasonal = {};

  /// The factors at some places, which may have times.
  class At {
   public:
    /// `calibration` must outlive this object.
    At(const Calibration& calibration, MatrixView places, const Job& job);
    /// On an error of this `variance`, which includes the noise unless that is known.
    [[nodiscard]] double factor(Index place, const Occasion& occasion, double variance) const;

   private:
    const Calibration& calibration_;
    Matrix local_;
    std::vector<Index> stations_;
  };

  [[nodiscard]] bool knows_errors() const { return local.known_error > 0; }
  /// Multiplies the variances of `marginals`, for observations of this usual `relative_variance`.
  void apply(const Targets& targets, double relative_variance, const Job& job,
             Marginals& marginals) const;
  /// Without data only the local scale is left. These are its factors on a ξ of this `variance`,
  /// beside this `noise`.
  [[nodiscard]] Matrix on_process(MatrixView places, double variance, double noise,
                                  const Job& job) const;

  [[nodiscard]] Record to_record() const;
  static Calibration from_record(const Record& record, const Basis& basis, Index replicates);
};

}  // namespace mrts
