#pragma once

/// Which of a model's effects `effects` and `plot` show, and at what values.

#include "command.hpp"
#include "mrts/effects.hpp"

namespace mrts::cli {

/// What an effect is a function of.
enum class EffectAxis {
  covariate,
  indicator,  ///< 1 in a class, and 0 outside it.
  time,
  replicate,  ///< Numbered from 0, in a model without times.
};

EffectAxis axis_of(const Model& model, Index effect);

class EffectChoice {
 public:
  /// Declares --effect.
  void declare(Arguments& arguments);
  [[nodiscard]] bool is_given() const { return !names_.empty(); }
  /// The numbers of those that were named, or else of all. A kind, such as season, names all of its
  /// own.
  /// @throws InvalidInput if the model has no such effect.
  [[nodiscard]] std::vector<Index> among(const Model& model) const;

 private:
  std::vector<std::string> names_;
};

/// From the pieces of --place. Empty if there are none.
Matrix parse_place(const std::vector<std::string>& pieces, const Model& model);

/// An effect over the span of the data, with dates that are whole days or minutes if they can be.
EffectCurve usual_curve(const Model& model, Index effect, MatrixView place, const Context& context);

/// Two columns: the lower and the upper edge of its 95% band.
Matrix band_of(const EffectCurve& curve);

}  // namespace mrts::cli
