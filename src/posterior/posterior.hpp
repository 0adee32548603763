#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "calibration/calibration.hpp"
#include "data/targets.hpp"
#include "kriging/draws.hpp"
#include "kriging/joint_errors.hpp"
#include "observation/observation_model.hpp"

namespace mrts {

class Posterior;
using SharedPosterior = std::shared_ptr<const Posterior>;

/// Other data for a fitted model, on their own scale.
struct Evidence {
  const Observations& data;
  const std::vector<double>& times;  ///< Of their replicates; empty if they have none.
  const ObservationModel& observation;
  const Calibration& calibration;  ///< Whose populations the new replicates are measured against.
};

/// What comes of them.
struct Conditioned {
  SharedPosterior posterior = {};
  Sizes sizes = {};
  StationScales stations = {};
  Index censored = 0;
  double minus_2_log_likelihood = 0;
  std::vector<std::string> warnings = {};
};

/// Draws of a process before any data, with its mean in the part of the effects.
struct PriorDraws {
  FieldDraws parts;
  double variance = 0;  ///< Of the fine-scale part.
  double noise = 0;     ///< As in Marginals.
};

/// The normal distribution of the field η given the data, before calibration. It is immutable.
///
/// Only marginals() and condition() work on several ranks, where they are collective.
class Posterior {
 public:
  Posterior() = default;
  Posterior(const Posterior&) = delete;
  Posterior& operator=(const Posterior&) = delete;
  virtual ~Posterior() = default;

  /// Moves targets that stand for one of the data's places exactly there, if that can matter.
  virtual void snap(Targets& /*targets*/) const {}
  /// Wide targets have all the model's replicates, in order. The places are in the rank's region.
  [[nodiscard]] virtual Marginals marginals(const Targets& targets, const Job& job) const = 0;
  /// Joint draws of the errors of those means, at long targets: a column for each. The
  /// `variances` are those of marginals().
  [[nodiscard]] virtual Matrix error_draws(const Targets& targets, MatrixView variances,
                                           Index draws, Random& random, const Job& job) const = 0;
  /// Calls `visit(columns, errors)` for each set of the occasions of wide targets whose errors are
  /// correlated alike.
  using JointVisit = std::function<void(const std::vector<Index>&, JointErrors&)>;
  virtual void joint_errors(const Targets& targets, const Job& job,
                            const JointVisit& visit) const = 0;
  /// At long targets that have times.
  [[nodiscard]] virtual PriorDraws prior_draws(const Targets& targets, Index draws, Random& random,
                                               const Job& job) const = 0;

  /// The same process given other data instead.
  [[nodiscard]] virtual Conditioned condition(const Evidence& evidence, const Job& job) const = 0;
  /// For only these replicates, numbered from 0.
  [[nodiscard]] virtual SharedPosterior select(const std::vector<Index>& replicates) const = 0;

  /// The process at any one time, and the mean of its weights in each of so many replicates.
  [[nodiscard]] virtual const Process& at_one_time() const = 0;
  [[nodiscard]] virtual Matrix weights(Index replicates) const = 0;
  /// The field that predicts where there are data.
  [[nodiscard]] virtual const KrigedField& field() const = 0;
  /// That of the model's replicates as independent ones, if it has one.
  [[nodiscard]] virtual const KrigedField* independent() const { return nullptr; }
  /// The effects whose β, and error of β, are to be reported.
  [[nodiscard]] virtual const Effects& coefficients() const { return field().process.effects; }
  /// Whether the values at one time tell of the field at others.
  [[nodiscard]] virtual bool has_dynamics() const { return false; }
  /// Fills in what a summary says of dynamics.
  virtual void describe(FitSummary& /*summary*/) const {}

  /// With each of its fields replaced by one that predicts the same, such as from other rows.
  using FieldMap = std::function<KrigedField(const KrigedField&)>;
  [[nodiscard]] virtual SharedPosterior mapped(const FieldMap& map) const = 0;
  /// It names its `kind`.
  [[nodiscard]] virtual Record to_record() const = 0;
};

/// In the order in which mapped() takes them.
std::vector<KrigedField> fields_of(const Posterior& posterior);

/// At some points of a process, with these `covariates`.
PriorDraws draw_process(const Process& process, MatrixView points, MatrixView covariates,
                        Index draws, Random& random, const Job& job);

}  // namespace mrts
