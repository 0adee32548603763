#pragma once

/// Model files of formats 1 and 2.

#include "model/model_impl.hpp"
#include "records/record.hpp"

namespace mrts {

/// All but the names and the summary, which those formats keep as the current one does.
/// @throws FormatError.
Model::Impl parts_of_old_format(const Record& record);

/// Whether such a model was saved without the weights of exact kriging that it would now have: any
/// of format 1 with Matérn terms, and any in time.
bool lacks_weights(const Record& record);
/// Finds them from the stored rows, under the stored parameters. Collective.
void find_missing_weights(Model::Impl& parts);

}  // namespace mrts
