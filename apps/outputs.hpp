#pragma once

#include "command.hpp"
#include "mrts/predictive.hpp"

namespace mrts::cli {

/// What `predict` writes of each point.
class Outputs {
 public:
  struct Field {
    std::string name;
    std::string meaning;
    bool has_unit = true;  ///< That of the values.
  };

  void declare(Arguments& arguments);
  [[nodiscard]] std::vector<Field> fields() const;
  [[nodiscard]] bool has_only_moments() const { return probabilities_.empty() && !level_; }
  /// A matrix for each of those.
  [[nodiscard]] std::vector<Matrix> of(const Predictive& predictive, const Context& context) const;

 private:
  std::vector<double> probabilities_;
  std::optional<double> level_;
};

}  // namespace mrts::cli
