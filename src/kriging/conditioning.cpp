#include "kriging/conditioning.hpp"

#include <atomic>

#include "basis/basis_impl.hpp"
#include "core/parallel.hpp"
#include "core/views.hpp"
#include "cuda/job_gpu.hpp"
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

// Nothing if the CPU is to do it. Ranks exchange halos and proxies in every step, and sums in time
// go place by place; only the CPU has those.
std::optional<ExactSolution> solve_on_gpu(const Process& process, const VecchiaOrder& order,
                                          const Functions& functions, KrigedGroup& group,
                                          const Job& job) {
  if (!group.share->team().is_alone() || process.covariance.frame.time) return {};
  const Resident gpu =
      select_resident(job, exact_weights_cost(group.data.rows(), process.covariance.neighbours,
                                              functions.on_host.size(), group.data.values.cols()));
  std::optional<ExactSolution> found;
  if (gpu) {
    gpu([&](ResidentStages& /*stages*/) {
      found = solve_exact_weights(process, order, functions, JobGpu::of(job).get(), group,
                                  step_report(job));
    });
  }
  return found;
}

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
  constexpr Index kVectors = 8;
  const Basis::Impl& basis = process.effects.basis.impl();
  const PreparedFunctions prepared = rows.functions(process.effects.basis);

  std::atomic<bool> converged = true;
  bool has_used_cpu = false;
  const Partition& partition = *rows.data().partition;
  const bool are_in_turn = length(groups) == 1 || rows.count() > kLargeGroup * length(groups) ||
                           !partition.team().is_alone();
  for_each_piece(
      length(groups), are_in_turn ? 1 : 8 * thread_count(), [&](Index first, Index count) {
        std::vector<Matrix> functions(count);
        for (Index g = first; g < first + count; ++g) {
          const Group& data = groups[g].data;
          const Resident gpu =
              are_in_turn ? select_resident(job, forest_cost(data.rows())) : Resident();
          if (!needs_exact_weights(process.covariance, groups[g], partition, gpu)) continue;
          const std::optional<ExactSolution> found =
              are_in_turn
                  ? solve_on_gpu(process, rows.order(g), prepared.functions(), groups[g], job)
                  : std::nullopt;
          if (found && !found->converged) converged = false;
          if (found) continue;
          has_used_cpu = true;
          job.require_memory(
              bytes_of(data.rows(), basis.size() + kVectors * data.values.cols() +
                                        2 * std::min(data.rows(), process.covariance.neighbours)),
              "the weights of kriging", "ask for fewer functions, or turn the fine-scale term off");
          functions[g - first] = evaluate_in_blocks(*prepared.evaluator, data.sites, job);
        }
        parallel_for(count, [&](Index i) {
          if (functions[i].empty()) return;
          const StepReport report = count == 1 ? step_report(job) : [](Index /*step*/) {};
          KrigedGroup& group = groups[first + i];
          VecchiaFactor factor(rows.order(first + i), process.covariance.neighbours);
          if (!solve_exact_weights(process, factor, functions[i], Beta::given, group, report)
                   .converged)
            converged = false;
        });
      });
  // A GPU may have evaluated the basis or found the neighbours, but the phase is named for the
  // rest.
  if (has_used_cpu) job.recent_device = Device::cpu;
  if (!converged) warnings.emplace_back(kInexactWarning);
}

}  // namespace mrts
