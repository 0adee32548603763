#pragma once

/// The likelihood of one count, as a function of x = η + ε. Its logarithm is concave.

#include "core/normal.hpp"
#include "core/random.hpp"
#include "data/group.hpp"

namespace mrts {

/// A normal distribution of x times a likelihood: its first two moments, and its total.
struct Tilted {
  Normal moments;
  double log_chance = 0;
};

class CountLikelihood {
 public:
  /// `size` is the trials or the exposure.
  CountLikelihood(const CountLaw& law, double count, double size)
      : law_(law), count_(count), size_(size) {}

  [[nodiscard]] Tilted tilt(const Normal& predicted) const;

 private:
  struct Slopes {
    double first = 0;
    double second = 0;
  };
  // Of the logarithm, without the part that is the same for every x.
  [[nodiscard]] double at(double x) const;
  [[nodiscard]] Slopes slopes(double x) const;
  [[nodiscard]] double constant() const;
  // About where it is greatest, with half a count added so that there is such a place.
  [[nodiscard]] double peak() const;
  [[nodiscard]] Normal laplace(const Normal& predicted) const;

  CountLaw law_;
  double count_;
  double size_;
};

/// A count in so many trials with this chance, or over this exposure at this rate.
double draw_count(Family family, double size, double rate, Random& random);

}  // namespace mrts
