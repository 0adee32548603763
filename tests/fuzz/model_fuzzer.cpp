// Any bytes give FormatError, or a model that predicts or raises a typed error.

#include <zlib.h>

#include "mrts/mrts.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  // With the checksum put right, a mutation reaches the parser and the model.
  std::string file(bytes, size);
  if (size > 5) {
    uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes), size - 5);
    for (std::size_t i = 1; i <= 4; ++i, checksum >>= 8U)
      file[size - i] = static_cast<char>(checksum);
  }
  std::optional<mrts::Model> model;
  try {
    model = mrts::Model::from_bytes(file);
  } catch (const mrts::FormatError&) {
    return 0;
  }
  const mrts::Matrix points(2, model->basis().dimension());
  const mrts::Matrix covariates(2, static_cast<mrts::Index>(model->summary().coefficients.size()));
  mrts::Sites sites(points);
  sites.covariates = covariates;
  try {
    static_cast<void>(model->predict(sites));
  } catch (const mrts::Error&) {
    return 0;
  }
  return 0;
}
