#include "backend/resident.hpp"

namespace mrts {

Whitening::Whitening(const Covariance& covariance, double variance, Index dimension)
    : kernel(covariance.kernel()), error(covariance.error), unit(variance) {
  copy(covariance.stretch(identity(dimension)).transposed(),
       {stretch[0], dimension, dimension, kMostCoordinates, 1});
}

}  // namespace mrts
