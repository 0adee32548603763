#pragma once

/// OpenMP's threads. A build without OpenMP has only the calling thread.

#include "mrts/matrix.hpp"
#include "system/function_ref.hpp"

namespace mrts {

/// What a request for threads comes to in this build: itself, or one without OpenMP. A request of
/// zero leaves the choice to OpenMP.
int granted_threads(int asked);
/// For those who are granted fewer than they ask for.
inline constexpr const char* kOneThreadWarning =
    "this mrts was built without OpenMP, so it runs on one thread";

/// The number of threads that the calling thread has asked for. Each thread has its own setting.
int thread_setting();
void set_thread_setting(int threads);

/// Threads that the next parallel loop will use: the setting, or one inside a parallel region or
/// without OpenMP.
Index thread_count();

/// Runs `body` once on each of those threads, and waits for them all. It must not throw.
void on_each_thread(FunctionRef<void()> body);

/// Ends the idle threads. New ones start when they are next needed.
void end_idle_threads();

}  // namespace mrts
