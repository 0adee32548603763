#pragma once

/// The library keeps sessions between calls, so `state() = {}` alone does not start afresh.

#include <gtest/gtest.h>

#include "emulator.hpp"
#include "mrts/gpu.hpp"

namespace mrts::test {

/// What is still alive once the library has given back all that it keeps.
inline long objects_after_release() {
  emulator::State& now = emulator::state();
  now.failing_call = -1;
  now.devices = emulator::State().devices;
  now.driver_version = emulator::State().driver_version;
  now.contexts = {0, 1};
  release_gpu_memory();
  return now.live_objects;
}

/// As in a new process.
inline void start_cold() {
  objects_after_release();
  emulator::state() = {};
}

/// A test that starts so, and must leak nothing on the device.
class ColdStart : public testing::Test {
 protected:
  ColdStart() { start_cold(); }
  ~ColdStart() override {
    EXPECT_EQ(objects_after_release(), 0);
    start_cold();
  }
};

}  // namespace mrts::test
