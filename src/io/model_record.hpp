#pragma once

/// A model as a Record, and back. docs/model-file.md lists the fields; none may change meaning.

#include "core/record.hpp"
#include "model/model_impl.hpp"

namespace mrts {

Record to_record(const Model::Impl& model);
/// @throws FormatError.
/// Without any timeline. It may be the field of one.
Model::Impl impl_from_record(const Record& record);
Model model_from_record(const Record& record);

}  // namespace mrts
