#pragma once

#include "mrts/mrts.h"

namespace mrts::c {

/// Calls `visit(kind, member)` for the texts and lists of texts of a Names, but for its categories.
template <class AnyNames, class Visit>
void for_each_kind_of_name(AnyNames& names, Visit&& visit) {
  visit(MRTS_NAME_COORDINATE, names.coordinates);
  visit(MRTS_NAME_COORDINATE_UNIT, names.coordinate_units);
  visit(MRTS_NAME_REPLICATE, names.replicates);
  visit(MRTS_NAME_COVARIATE, names.covariates);
  visit(MRTS_NAME_TIME, names.time);
  visit(MRTS_NAME_VALUE, names.value);
  visit(MRTS_NAME_ERROR, names.error);
  visit(MRTS_NAME_UNIT, names.unit);
  visit(MRTS_NAME_CRS, names.crs);
  visit(MRTS_NAME_TRIALS, names.trials);
  visit(MRTS_NAME_EXPOSURE, names.exposure);
}

}  // namespace mrts::c
