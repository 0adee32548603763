#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "backend/costs.hpp"
#include "backend/resident.hpp"

namespace mrts {

/// Tells of all the work to come, so that tasks which repay starting a GPU only together get one.
void expect_work(const Job& job, const std::vector<Cost>& tasks);

/// The back end that the job's context asks for, given the cost of a task. It must not outlive the
/// job. If a GPU that was chosen automatically fails, its evaluators, sources and kriging go on
/// with the CPU.
/// @throws DeviceError if the context insists on a GPU and none is usable.
std::unique_ptr<Backend> select_backend(const Job& job, Cost cost);

/// Runs `work` on that back end, and once more on the CPU if such a GPU fails: for the solvers and
/// operators, which cannot change device halfway.
void with_backend(const Job& job, Cost cost, const std::function<void(Backend&)>& work);

/// The job's GPU for whole stages of this cost, or none. It turns down work from any thread but
/// this one, and must not outlive the job.
Resident select_resident(const Job& job, Cost cost);

/// As Team::for_each, but in turn if the groups are to use a `gpu`.
void for_each_group(const Team& team, const Resident& gpu, Index groups,
                    const std::function<void(Index)>& body);

/// `context` with the GPUs of each node dealt out among the ranks there, unless it already names
/// one. Exported for the MPI library.
MRTS_API Context with_own_gpu(Context context, const Team& team);

/// The GPU's name, or why there is none.
std::string describe_gpu();
/// Why this process has no GPU at all. Nothing if it has one, even one that does not work.
std::optional<std::string> why_no_gpu();

}  // namespace mrts
