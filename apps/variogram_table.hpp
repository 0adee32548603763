#pragma once

#include "command.hpp"
#include "mrts/diagnostics.hpp"

namespace mrts::cli {

/// The bins of an empirical variogram, as `variogram` and `check` take and write them.
class VariogramTable {
 public:
  void declare(Arguments& arguments);
  [[nodiscard]] bool has_options() const;
  [[nodiscard]] VariogramOptions options() const;
  static void write(const EmpiricalVariogram& variogram, const std::string& path);

 private:
  VariogramOptions options_;
  std::optional<Index> bins_;
};

}  // namespace mrts::cli
