#pragma once

#include "fit/reml.hpp"

namespace mrts {

/// Whether an anisotropy is mild in these `units`, so that conditioning sets chosen in them still
/// suit it: whether it changes no direction by more than about a half against another.
bool suits(const Units& units, const Matrix& anisotropy, Index d);

/// Grows the form of the fine-scale term a step at a time, as far as the options allow, and keeps a
/// step if it gains more than its price.
class Forms {
 public:
  /// The arguments must outlive this object.
  Forms(const RemlObjective& reml, const FitOptions& options, const Job& job)
      : reml_(reml), options_(options), job_(job) {}

  /// The best single term, with the anisotropy of `start`.
  [[nodiscard]] Parameters first_term(Parameters start) const;
  [[nodiscard]] Parameters stretched(const Parameters& isotropic, Index dimension) const;
  [[nodiscard]] Parameters with_more_terms(Parameters best) const;
  /// Gives an anisotropy of its own to each term that repays one.
  [[nodiscard]] Parameters with_own_anisotropies(Parameters best, Index dimension) const;
  /// Makes the slow term that carries the places' offsets last for ever, and lets other terms carry
  /// any drift.
  [[nodiscard]] Parameters with_lasting_offsets(const Parameters& best) const;
  [[nodiscard]] Parameters without_idle_own_term(const Parameters& best) const;
  /// The first wins a tie.
  [[nodiscard]] Parameters better(const Parameters& a, const Parameters& b) const;

 private:
  [[nodiscard]] double price(const Parameters& parameters) const;
  /// `start` at its optimum, unless it has no prospect of beating `rival`.
  [[nodiscard]] Parameters fitted(const Parameters& start, const Parameters& rival = {}) const;
  [[nodiscard]] Parameters with_new_term(const Parameters& fewer, const Parameters& rival) const;
  [[nodiscard]] Parameters with_best_smoothness(const Parameters& from, Index term) const;

  const RemlObjective& reml_;
  const FitOptions& options_;
  const Job& job_;
};

}  // namespace mrts
