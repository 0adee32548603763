#include "devices/selection.hpp"

#include <charconv>
#include <cstdlib>
#include <thread>

#include "cpu/cpu_backend.hpp"
#include "cuda/gpu_backend.hpp"
#include "cuda/job_gpu.hpp"
#include "mrts/build_info.hpp"
#include "mrts/gpu.hpp"
#include "system/gpu_driver.hpp"

namespace mrts {
namespace {

// Our own calls leave the thread's context as it was, so one that it has is the application's.
bool application_has_chosen_gpu() {
  const GpuDriver* driver = loaded_gpu_driver();
  void* context = nullptr;
  return driver != nullptr && driver->current_context(&context) == 0 && context != nullptr;
}

// Among all the processes that the launcher has put on this node, whatever their communicators.
std::optional<int> launchers_local_rank() {
  // Slurm's is last, since the ranks of an mpirun inside a batch job all inherit the script's.
  for (const char* variable :
       {"OMPI_COMM_WORLD_LOCAL_RANK", "MV2_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID",
        "PALS_LOCAL_RANKID", "FLUX_TASK_LOCAL_ID", "SLURM_LOCALID"}) {
    const char* value = std::getenv(variable);
    const std::string_view text = value != nullptr ? value : "";
    int rank = -1;
    std::from_chars(text.data(), text.data() + text.size(), rank);
    if (rank >= 0) return rank;
  }
  return {};
}

}  // namespace

void expect_work(const Job& job, const std::vector<Cost>& tasks) {
  if (job.context().device == Device::automatic) JobGpu::of(job).open_for(tasks);
}

std::unique_ptr<Backend> select_backend(const Job& job, Cost cost) {
  if (job.context().device == Device::cpu) return cpu::make_backend(job, "as requested");
  JobGpu& gpu = JobGpu::of(job);
  if (const auto why_not = gpu.open_for({cost})) return cpu::make_backend(job, *why_not);
  if (gpu.takes(cost)) return cuda::make_backend(job);
  return cpu::make_backend(job, "it has the faster method for this part");
}

void with_backend(const Job& job, Cost cost, const std::function<void(Backend&)>& work) {
  const std::unique_ptr<Backend> backend = select_backend(job, cost);
  if (backend->device() == Device::cpu) return work(*backend);
  if (!JobGpu::of(job).attempt([&](cuda::Gpu& /*gpu*/) { work(*backend); }))
    work(*select_backend(job, cost));
}

Resident select_resident(const Job& job, Cost cost) {
  if (select_backend(job, cost)->device() == Device::cpu) return {};
  return [&gpu = JobGpu::of(job), caller = std::this_thread::get_id()](const auto& work) {
    return std::this_thread::get_id() == caller && gpu.attempt_stage(work);
  };
}

void for_each_group(const Team& team, const Resident& gpu, Index groups,
                    const std::function<void(Index)>& body) {
  if (!gpu) return team.for_each(groups, body);
  for (Index g = 0; g < groups; ++g) body(g);
}

Context with_own_gpu(Context context, const Team& team) {
  if (team.rank_in_node() < 0 || context.device == Device::cpu || context.gpu.index >= 0 ||
      context.gpu.stream != nullptr || application_has_chosen_gpu())
    return context;
  if (const int count = gpu_count(); count > 0)
    context.gpu.index = launchers_local_rank().value_or(team.rank_in_node()) % count;
  return context;
}

int gpu_count() {
  try {
    return cuda::load_module().count_devices();
  } catch (const DeviceError&) {
    return 0;
  }
}

void release_gpu_memory() {
  if (const cuda::Module* module = cuda::loaded_module()) module->release_memory();
}

std::string describe_gpu() {
  try {
    cuda::load_module().open({});
    return cuda::load_module().describe({}).name;
  } catch (const Error& error) {
    return std::string("none: ") + error.what();
  }
}

std::optional<std::string> why_no_gpu() {
  try {
    cuda::load_module().count_devices();
  } catch (const cuda::NoGpu& error) {
    return error.what();
  } catch (const DeviceError&) {
    return {};  // There is a driver, and something is wrong with it or with the module.
  }
  return {};
}

}  // namespace mrts
