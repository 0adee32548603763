#pragma once

namespace mrts {

/// While it lives, what the process prints to standard output goes to standard error. It keeps
/// the remarks of other libraries from being taken for a program's results.
class DivertedOutput {
 public:
  DivertedOutput();
  DivertedOutput(const DivertedOutput&) = delete;
  DivertedOutput& operator=(const DivertedOutput&) = delete;
  ~DivertedOutput();

 private:
  int original_;
};

}  // namespace mrts
