#pragma once

/// A model as a Record, and back. docs/model-file.md lists the fields; none may change meaning.

#include "model/model_impl.hpp"
#include "records/record.hpp"

namespace mrts {

Record to_record(const Model::Impl& model);

/// What a record of any format holds.
struct LoadedParts {
  Model::Impl parts;
  /// Whether its weights of kriging are yet to be found, by find_missing_weights.
  bool lacks_weights = false;
};

/// @throws FormatError.
LoadedParts parts_from_record(const Record& record);
/// Once those have all their rows. Collective.
Model finish_loading(LoadedParts loaded);

}  // namespace mrts
