#include "kriging/conditioning.hpp"

#include <atomic>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "devices/selection.hpp"
#include "effects/coefficient_posterior.hpp"
#include "kriging/exact_weights.hpp"

namespace mrts {
namespace {

// Gives `group` its rows in maximin order, or none if prediction does not need them.
void keep_rows(const Process& process, const Sums& sums, const HostRows* rows, Index g,
               KrigedGroup& group) {
  const Covariance& covariance = process.covariance;
  if (rows == nullptr || !covariance.has_field()) {
    const std::vector<Index>& replicates = sums.groups[g].replicates;
    group.data = {replicates,
                  Matrix(0, process.effects.basis.dimension() + (covariance.frame.time ? 1 : 0)),
                  Matrix(0, length(replicates)),
                  Matrix(0, sums.covariates),
                  {},
                  {}};
    return;
  }
  const Group& own = rows->data().groups[g];
  group.share =
      covariance.terms.empty()
          ? std::make_shared<Share>(order_rows(own, covariance, *rows->data().partition).share)
          : rows->order(g).share();
  group.data = own.held(*group.share);
  group.data.limits = group.data.floors = {};  // The pseudo-observations have taken their place.
}

StepReport step_report(const Job& job) {
  constexpr Index kUsualSteps = 5;
  return [&job](Index step) {
    job.report("solving for the weights of kriging", step, step + kUsualSteps);
  };
}

// Finds the exact weights of the groups of some rows, where they are needed.
class WeightFinder {
 public:
  WeightFinder(const Process& process, const HostRows& rows, std::vector<KrigedGroup>& groups,
               const Job& job)
      : process_(process),
        rows_(rows),
        groups_(groups),
        job_(job),
        functions_(rows.functions(process.effects.basis)) {}

  // With all the threads, or on the GPU.
  void find_alone(Index g) {
    const VecchiaOrder& order = rows_.order(g);
    const Matrix& sites = groups_[g].data.sites;
    if (needs_exact_weights(process_.covariance, groups_[g], partition(), order.traced(sites),
                            select_resident(job_, forest_cost(sites.rows()))) &&
        !solve_on_gpu(g))
      solve_on_cpu(g, functions_at(g), step_report(job_));
  }

  // With a thread for each.
  void find_together(Index first, Index count) {
    std::vector<Matrix> functions(count);
    for (Index i = 0; i < count; ++i) {
      if (needs_exact_weights(process_.covariance, groups_[first + i], partition()))
        functions[i] = functions_at(first + i);
    }
    parallel_for(count, [&](Index i) {
      if (!functions[i].empty()) solve_on_cpu(first + i, functions[i], [](Index /*step*/) {});
    });
  }

  [[nodiscard]] bool has_converged() const { return has_converged_; }
  [[nodiscard]] bool has_used_cpu() const { return has_used_cpu_; }

 private:
  [[nodiscard]] const Partition& partition() const { return *rows_.data().partition; }

  // Returns whether it did. Ranks exchange halos and proxies in every step, and sums in time go
  // place by place; only the CPU has those.
  bool solve_on_gpu(Index g) {
    KrigedGroup& group = groups_[g];
    if (!group.share->team().is_alone() || process_.covariance.frame.time) return false;
    const Resident gpu = select_resident(
        job_, exact_weights_cost(group.data.rows(), process_.covariance.neighbours,
                                 functions_.evaluator->size(), group.data.values.cols()));
    return gpu && gpu([&](ResidentStages& stages) {
             note(solve_exact_weights(process_, rows_.order(g), functions_.functions(), stages,
                                      group, step_report(job_)));
           });
  }

  // For the CPU to solve with.
  [[nodiscard]] Matrix functions_at(Index g) const {
    constexpr Index kVectors = 8;
    const Group& data = groups_[g].data;
    job_.require_memory(
        bytes_of(data.rows(), functions_.evaluator->size() + kVectors * data.values.cols() +
                                  2 * std::min(data.rows(), process_.covariance.neighbours)),
        "the weights of kriging", "ask for fewer functions, or turn the fine-scale term off");
    return evaluate_in_blocks(*functions_.evaluator, data.sites, job_);
  }

  void solve_on_cpu(Index g, MatrixView functions, const StepReport& report) {
    has_used_cpu_ = true;
    VecchiaFactor factor(rows_.order(g), process_.covariance.neighbours);
    note(solve_exact_weights(process_, factor, functions, Beta::given, groups_[g], report));
  }

  void note(const ExactSolution& found) {
    if (!found.converged) has_converged_ = false;
  }

  const Process& process_;
  const HostRows& rows_;
  std::vector<KrigedGroup>& groups_;
  const Job& job_;
  PreparedFunctions functions_;
  std::atomic<bool> has_converged_ = true;
  std::atomic<bool> has_used_cpu_ = false;
};

}  // namespace

std::vector<KrigedGroup> condition_groups(const Process& process, const Sums& sums,
                                          const HostRows* rows) {
  const CoefficientPosterior posterior(sums, process.kriging_factor(),
                                       process.covariance.variance());
  const Effects& effects = process.effects;
  std::vector<KrigedGroup> result(sums.groups.size());
  const Team& team = rows != nullptr ? rows->data().team() : *Team::alone();
  team.for_each(length(result), [&](Index g) {
    const Matrix joint = posterior.joint_error_factor(g);
    const Index p = sums.covariates;
    const Index of_beta = posterior.beta_error_factor().cols();
    const Index skipped = effects.counts_beta_error ? 0 : of_beta;
    // Without values, a replicate is a new one.
    const Matrix own =
        sums.groups[g].rows == 0 ? effects.typical_factor() : effects.estimation_error;
    const Index kept = (sums.groups[g].rows == 0 ? of_beta : joint.cols()) - skipped;
    Matrix error_factor =
        side_by_side(joint.col_block(skipped, kept), Matrix(joint.rows(), own.cols()));
    if (!own.empty()) copy(own, error_factor.block(p, kept, own.rows(), own.cols()));
    if (sums.groups[g].rows == 0)
      error_factor = side_by_side(
          error_factor, with_slopes(effects.prior.slope_variances, p, Matrix(sums.functions(), 0)));
    result[g] = {{}, posterior.coefficients(g), std::move(error_factor), {}};
    keep_rows(process, sums, rows, g, result[g]);
  });
  return result;
}

Sums sums_under(const Process& process, HostRows& rows) {
  Sums sums = rows.sums(process.effects.basis, process.covariance);
  sums.given_beta = process.effects.given_beta(process.covariance.variance());
  return sums;
}

void make_exact(const Process& process, const HostRows& rows, std::vector<KrigedGroup>& groups,
                const Job& job, std::vector<std::string>& warnings) {
  if (process.covariance.terms.empty()) return;
  constexpr Index kLargeGroup = 2000;  // It keeps all the threads busy by itself.
  WeightFinder finder(process, rows, groups, job);
  if (length(groups) == 1 || rows.count() > kLargeGroup * length(groups) ||
      !rows.data().team().is_alone()) {
    for (Index g = 0; g < length(groups); ++g) finder.find_alone(g);
  } else {
    for_each_piece(length(groups), 8 * thread_count(),
                   [&](Index first, Index count) { finder.find_together(first, count); });
  }
  if (finder.has_used_cpu()) job.credit_phase_to_cpu();
  if (!finder.has_converged()) warnings.emplace_back(kInexactWarning);
}

}  // namespace mrts
