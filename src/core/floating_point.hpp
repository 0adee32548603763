#pragma once

#include <cfenv>

namespace mrts {

/// Gives the calling thread a floating-point environment for as long as it lives, and then puts
/// back its own, flags included.
///
/// The library relies on the default one: it compares with NaN, which marks gaps, and its vector
/// code computes lanes that it then discards. A host may trap both, or flush small numbers to zero.
class FloatingPointScope {
 public:
  explicit FloatingPointScope(const std::fenv_t* wanted = FE_DFL_ENV) {
    std::fegetenv(&outer_);
    std::fesetenv(wanted);
  }
  FloatingPointScope(const FloatingPointScope&) = delete;
  FloatingPointScope& operator=(const FloatingPointScope&) = delete;
  ~FloatingPointScope() { std::fesetenv(&outer_); }

 private:
  std::fenv_t outer_{};
};

}  // namespace mrts
