#include "records/encoding.hpp"

#include <filesystem>

#include <zlib.h>
#include "records/checksum.hpp"
#include "support/data.hpp"
#include "system/files.hpp"

namespace mrts::test {
namespace {

class ModelFile : public testing::Test {
 protected:
  ModelFile() { fit(where, z, ml(4)).save(path); }

  [[nodiscard]] Model load(const std::string& bytes) const {
    write_file(path, bytes);
    return Model::load(path);
  }

  const std::string path = scratch_path("model.mrts");
  const Matrix where = uniform(12, 2, 1);
  const Matrix z = smooth_values(where, 2, 0.5, 2);
};

TEST_F(ModelFile, PredictsBitForBitWhatWasSaved) {
  for (Index d = 1; d <= 3; ++d) {
    const Matrix sites = uniform(60, d, 3);
    FitOptions options = ml(0, Mean::constant);
    options.names.replicates = {"día 1", "", "3"};
    if (d > 1) options.noise_variance = 0.01;
    if (d > 2) options.basis.scaling = Scaling::autofrk;
    const Model saved = fit(sites, smooth_values(sites, 3, 0.5, 4), options);
    saved.save(path);
    const Model loaded = Model::load(path);
    for (const Matrix& points : {sites, uniform(9, d, 5)})
      EXPECT_TRUE(near(loaded.predict(points), saved.predict(points), 0));
    EXPECT_TRUE(near(loaded.weight_covariance(), saved.weight_covariance(), 0));
    EXPECT_EQ(loaded.names().replicates, saved.names().replicates);
    EXPECT_EQ(loaded.summary().candidates.back().aic, saved.summary().candidates.back().aic);

    loaded.save(path + "2");
    EXPECT_EQ(read_file(path + "2"), read_file(path));
  }
}

TEST_F(ModelFile, RefusesEveryTruncationAndEveryChangedByte) {
  const std::string bytes = read_file(path);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_ERROR(FormatError, "truncated", decode_model(bytes.substr(0, i)));
    std::string changed = bytes;
    changed[i] ^= 0x10;
    EXPECT_THROW(decode_model(changed), FormatError) << i;
  }
}

TEST_F(ModelFile, SaysWhyItCannotLoad) {
  std::string newer = read_file(path);
  newer[19] = 99;  // The low byte of the version.
  EXPECT_ERROR(FormatError, "format version 99, newer", load(newer));
  EXPECT_ERROR(FormatError, "not an mrts model", load("x,y\n1,2\n"));
  EXPECT_ERROR(FileError, "No such file", Model::load(path + ".absent"));
}

TEST_F(ModelFile, RefusesFieldsThatDoNotFitTogether) {
  const Record good = decode_model(read_file(path));
  for (const auto& [key, value] : good.fields()) {
    Record bad = good;
    bad.set(key, Matrix(99, 99));
    EXPECT_ERROR(FormatError, key, load(encode_model(bad)));
  }
}

TEST_F(ModelFile, IsLeftIntactByAWriteThatDoesNotFinish) {
  const std::string before = read_file(path);
  OutputFile(path).write("half of a file");
  EXPECT_EQ(read_file(path), before);
  for (const auto& entry : std::filesystem::directory_iterator(scratch_path("")))
    EXPECT_NE(entry.path().extension(), ".tmp");
  EXPECT_ERROR(FileError, "cannot write", Model::load(path).save(path + "/below/a/file"));
}

TEST(Checksums, AreThoseOfZlibAtEveryLength) {
  const Matrix noise = normal(9, 1, 1);
  const auto* bytes = reinterpret_cast<const char*>(noise.data());
  for (unsigned size = 0; size <= 9 * sizeof(double); ++size)
    EXPECT_EQ(checksum({bytes, size}), crc32(0, reinterpret_cast<const Bytef*>(bytes), size));
}

}  // namespace
}  // namespace mrts::test
