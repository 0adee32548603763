#include "io/files.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>
#include <utility>

#include "mrts/error.hpp"

namespace mrts {
namespace {

[[noreturn]] void throw_last_error(std::string_view action, std::string_view name) {
  throw FileError(
      fmt::format("cannot {} {}: {}", action, name, std::generic_category().message(errno)));
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? stdin : std::fopen(path.c_str(), "rbe")) {
  if (file_ == nullptr) throw_last_error("open", name_);
}

InputFile::~InputFile() {
  if (file_ != stdin) static_cast<void>(std::fclose(file_));
}

bool InputFile::append_to(std::string& buffer, std::size_t bytes) {
  constexpr std::size_t kStep = 1 << 16;  // Small files then cost no more than their size.
  const std::size_t before = buffer.size();
  while (buffer.size() < before + bytes && std::feof(file_) == 0) {
    const std::size_t filled = buffer.size();
    const std::size_t wanted = std::min(kStep, before + bytes - filled);
    buffer.resize(filled + wanted);
    buffer.resize(filled + std::fread(&buffer[filled], 1, wanted, file_));
    if (std::ferror(file_) != 0) throw_last_error("read", name_);
  }
  return buffer.size() > before;
}

OutputFile::OutputFile(const std::string& path) : name_(path == "-" ? "standard output" : path) {
  struct stat existing {};
  const bool exists = path != "-" && stat(path.c_str(), &existing) == 0;
  if (path == "-") {
    file_ = stdout;
  } else if (exists && !S_ISREG(existing.st_mode)) {
    file_ = std::fopen(path.c_str(), "wbe");
  } else {
    // Renaming onto a symbolic link would replace the link and not the file.
    std::error_code unresolved;
    target_ = std::filesystem::canonical(path, unresolved).string();
    if (unresolved) target_ = path;
    for (int attempt = 0; file_ == nullptr && (attempt == 0 || errno == EEXIST); ++attempt) {
      temporary_ = fmt::format("{}.{}-{}.tmp", target_, getpid(), attempt);
      file_ = std::fopen(temporary_.c_str(), "wbxe");
    }
    if (file_ != nullptr && exists) fchmod(fileno(file_), existing.st_mode & ACCESSPERMS);
  }
  if (file_ == nullptr) fail();
}

OutputFile::~OutputFile() {
  if (file_ != nullptr && file_ != stdout) static_cast<void>(std::fclose(file_));
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::fail() const {
  throw_last_error("write", name_);
}

void OutputFile::write(std::string_view bytes) {
  if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size()) fail();
}

void OutputFile::commit() {
  if (std::fflush(file_) != 0) fail();
  if (temporary_.empty()) return;
  // Without the sync, a crash could leave the new name on an empty file.
  if (fsync(fileno(file_)) != 0 || std::fclose(std::exchange(file_, nullptr)) != 0 ||
      std::rename(temporary_.c_str(), target_.c_str()) != 0) {
    fail();
  }
  temporary_.clear();
}

std::string read_file(const std::string& path) {
  std::string bytes;
  InputFile(path).append_to(bytes, bytes.max_size());
  return bytes;
}

void write_file(const std::string& path, std::string_view bytes) {
  OutputFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace mrts
