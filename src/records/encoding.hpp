#pragma once

/// The container of a saved model: the CBOR array ["mrts model", version, fields, CRC-32].

#include <string>
#include <string_view>

#include "records/record.hpp"

namespace mrts {

constexpr Index kModelFormat = 3;

std::string encode_model(const Record& fields);

/// @throws FormatError if the bytes are not a model, are damaged, or have a newer version.
Record decode_model(std::string_view bytes);

}  // namespace mrts
