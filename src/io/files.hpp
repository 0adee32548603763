#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace mrts {

/// A file being read. The path "-" is standard input.
class InputFile {
 public:
  explicit InputFile(const std::string& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  /// For messages.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Appends up to `bytes` bytes to `buffer`, fewer only at the end. Returns whether there were
  /// any.
  bool append_to(std::string& buffer, std::size_t bytes);

 private:
  std::string name_;
  std::FILE* file_;
};

/// A file that appears whole or not at all: it is written under a temporary name beside its own,
/// and renamed by commit(). Devices, pipes and "-", standard output, are written directly.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);
  /// For a library that must open the file itself. Empty if the file is written directly.
  [[nodiscard]] const std::string& temporary_path() const { return temporary_; }
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string name_;
  std::string target_;
  std::string temporary_;  // Empty if writing directly.
  std::FILE* file_ = nullptr;
};

std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view bytes);

}  // namespace mrts
