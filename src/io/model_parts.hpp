#pragma once

/// The file of a model whose rows are spread over ranks: the model without its rows, and then the
/// rows in pieces, so that no rank needs room for them all. Only rank 0 touches the file.

#include "model/model_impl.hpp"

namespace mrts {

/// Collective over the model's team.
void save_in_parts(const Model::Impl& model, const std::string& path);

/// Whether such a file starts with these bytes.
bool is_in_parts(std::string_view bytes);
/// All of it, for one process.
Model from_parts(std::string_view bytes);

/// Loads a file of either kind onto any team. Collective. Exported for the MPI library.
MRTS_API Model load_together(const std::string& path, const std::shared_ptr<const Team>& team);

}  // namespace mrts
