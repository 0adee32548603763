#include "table/compressed.hpp"

#include <lzma.h>
#define ZLIB_CONST
#include <zlib.h>

#include <memory>

#include "core/checks.hpp"
#include "core/job.hpp"

namespace mrts {
namespace {

class Unpacker {
 public:
  Unpacker(std::string_view start, ByteSource rest, PackedFile file)
      : input_(start), unread_(input_), rest_(std::move(rest)), file_(std::move(file)) {}
  Unpacker(const Unpacker&) = delete;
  Unpacker& operator=(const Unpacker&) = delete;
  virtual ~Unpacker() = default;

  bool append_to(std::string& text, std::size_t size) {
    constexpr std::size_t kStep = 1 << 16;
    const std::size_t before = text.size();
    while (text.size() < before + size && !is_finished_) {
      if (unread_.empty()) {
        input_.clear();
        rest_(input_, kStep);
        unread_ = input_;
      }
      const std::size_t filled = text.size();
      text.resize(std::min(filled + kStep, before + size));
      const Step step = unpack(unread_, &text[filled], text.size() - filled);
      text.resize(filled + step.written);
      unread_.remove_prefix(step.taken);
      is_finished_ = step.taken == 0 && step.written == 0;
      require(!step.is_damaged && (!is_finished_ || step.is_at_end),
              "{} is {}; fetch or pack it again", file_.name,
              step.is_damaged ? "damaged" : "cut short");
      count(step);
    }
    return text.size() > before;
  }

 protected:
  struct Step {
    std::size_t taken = 0;
    std::size_t written = 0;
    bool is_at_end = false;  // Of a stream. Another may follow.
    bool is_damaged = false;
  };

 private:
  // `input` is empty only at the end of the file.
  virtual Step unpack(std::string_view input, char* output, std::size_t room) = 0;

  // No real table packs a hundredfold, so one that starts thus is judged by its rate. As numbers,
  // its cells would take up to four times the room of their text.
  void count(const Step& step) {
    constexpr double kUnnaturalRate = 100;
    constexpr double kEnoughToJudge = 1 << 24;
    taken_ += static_cast<double>(step.taken);
    written_ += static_cast<double>(step.written);
    file_.require_room(written_);
    if (written_ > std::max(kEnoughToJudge, kUnnaturalRate * taken_))
      file_.require_room(4 * file_.size * written_ / taken_);
  }

  std::string input_;
  std::string_view unread_;
  ByteSource rest_;
  PackedFile file_;
  double taken_ = 0;
  double written_ = 0;
  bool is_finished_ = false;
};

class Gzip final : public Unpacker {
 public:
  Gzip(std::string_view start, const ByteSource& rest, const PackedFile& file)
      : Unpacker(start, rest, file) {
    constexpr int kWithHeader = 16;
    if (inflateInit2(&stream_, MAX_WBITS + kWithHeader) != Z_OK) throw std::bad_alloc();
  }
  ~Gzip() override { inflateEnd(&stream_); }

 private:
  Step unpack(std::string_view input, char* output, std::size_t room) override {
    if (is_at_end_) {
      // Tapes and tar pad a file with zeros.
      if (input.empty() || input.front() == 0)
        return {std::min(input.find_first_not_of('\0'), input.size()), 0, true, false};
      inflateReset(&stream_);
    }
    stream_.next_in = reinterpret_cast<const Bytef*>(input.data());
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = reinterpret_cast<Bytef*>(output);
    stream_.avail_out = static_cast<uInt>(room);
    const int status = inflate(&stream_, Z_NO_FLUSH);
    is_at_end_ = status == Z_STREAM_END;
    return {input.size() - stream_.avail_in, room - stream_.avail_out, is_at_end_,
            !is_at_end_ && status != Z_OK && status != Z_BUF_ERROR};
  }

  z_stream stream_{};
  bool is_at_end_ = false;
};

class Xz final : public Unpacker {
 public:
  Xz(std::string_view start, const ByteSource& rest, const PackedFile& file)
      : Unpacker(start, rest, file) {
    constexpr std::uint64_t kMostMemory = 1 << 28;  // Four times what xz -9 needs.
    if (lzma_stream_decoder(&stream_, kMostMemory, LZMA_CONCATENATED) != LZMA_OK)
      throw std::bad_alloc();
  }
  ~Xz() override { lzma_end(&stream_); }

 private:
  Step unpack(std::string_view input, char* output, std::size_t room) override {
    stream_.next_in = reinterpret_cast<const std::uint8_t*>(input.data());
    stream_.avail_in = input.size();
    stream_.next_out = reinterpret_cast<std::uint8_t*>(output);
    stream_.avail_out = room;
    const lzma_ret status = lzma_code(&stream_, input.empty() ? LZMA_FINISH : LZMA_RUN);
    return {input.size() - stream_.avail_in, room - stream_.avail_out, status == LZMA_STREAM_END,
            status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR};
  }

  lzma_stream stream_{};
};

}  // namespace

void PackedFile::require_room(double bytes) const {
  if (bytes <= memory_limit) return;
  throw OutOfMemory(fmt::format(
      "{} expands to more than the memory limit, {}; raise --memory-limit, or use a part of it",
      name, format_bytes(memory_limit)));
}

ByteSource unpacked(std::string_view start, const ByteSource& rest, const PackedFile& file) {
  const auto has = [&](std::string_view magic) { return start.substr(0, magic.size()) == magic; };
  require(!has("PK\x03\x04"),
          "{} is not a text table, but a workbook or a zip archive; save it as CSV, or unpack it",
          file.name);
  require(!has("\x28\xB5\x2F\xFD") && !has("BZh91AY"),
          "{} is packed, but not by gzip or xz; unpack it, and pipe it in as -", file.name);
  std::shared_ptr<Unpacker> unpacker;
  if (has("\x1F\x8B")) unpacker = std::make_shared<Gzip>(start, rest, file);
  if (has("\3757zXZ")) unpacker = std::make_shared<Xz>(start, rest, file);
  if (!unpacker) return nullptr;
  return
      [unpacker](std::string& text, std::size_t size) { return unpacker->append_to(text, size); };
}

}  // namespace mrts
