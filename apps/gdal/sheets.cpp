// Reading the sheets of workbooks.

#include <cpl_conv.h>
#include <cpl_string.h>
#include <cpl_vsi.h>

#include <algorithm>
#include <cctype>
#include <regex>

#include "parts.hpp"

namespace mrts::cli::gdal {
namespace {

constexpr const char* kMendedWorkbook = "/vsimem/mended.xlsx";

std::string member_of(const std::string& archive, const std::string& name) {
  return "/vsizip/{" + archive + (name.empty() ? "}" : "}/" + name);
}

// Empty if there is no such file.
std::string contents_of(const std::string& file) {
  constexpr GIntBig kMostBytes = GIntBig{1} << 31;
  GByte* bytes = nullptr;
  vsi_l_offset size = 0;
  if (VSIStatBufL status; VSIStatL(file.c_str(), &status) != 0 || VSI_ISDIR(status.st_mode))
    return {};
  if (VSIIngestFile(nullptr, file.c_str(), &bytes, &size, kMostBytes) == 0) return {};
  const Owned owned(bytes, VSIFree);
  return {reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)};
}

// Whether a format shows a day or a year, outside its quotes and brackets.
bool shows_date(const std::string& format) {
  static const std::regex literals(R"(&quot;.*?&quot;|\[.*?\]|\\.|general)");
  return std::regex_replace(format, literals, "").find_first_of("dy") != std::string::npos;
}

// GDAL gives only as much of a moment as its format shows, and knows few spellings of that. So each
// format of a date is made to show all of it. Returns whether any of these `styles` was changed.
bool show_whole_moments(std::string& styles) {
  constexpr std::size_t kLongestFormat = 1000;
  const std::string before = styles;
  for (const char* date : {"14", "15", "16", "17"}) {
    const std::string built_in = std::string("numFmtId=\"") + date + '"';
    for (std::size_t at = 0; (at = styles.find(built_in, at)) != std::string::npos;)
      styles.replace(at, built_in.size(), "numFmtId=\"22\"");
  }
  const std::string key = "formatCode=\"";
  for (std::size_t at = 0; (at = styles.find(key, at)) != std::string::npos;) {
    at += key.size();
    const std::string format = CPLString(styles.substr(at, styles.find('"', at) - at)).tolower();
    if (format.size() < kLongestFormat && shows_date(format)) {
      styles.replace(at, format.size(), "yyyy-mm-dd hh:mm:ss");
    } else if (format.find("h:mm") != std::string::npos && format.find("hh") == std::string::npos) {
      styles.insert(at + format.find("h:mm"), "h");
    }
  }
  return styles != before;
}

// The workbook itself, or a copy in memory that GDAL reads rightly.
std::string with_times_of_day(const std::string& path) {
  std::string workbook = local_file(path);
  const std::string styles_name = "xl/styles.xml";
  std::string styles = contents_of(member_of(workbook, styles_name));
  if (!show_whole_moments(styles)) return workbook;
  const Listener listener(path);
  VSIUnlink(kMendedWorkbook);
  const CPLStringList members(VSIReadDirRecursive(member_of(workbook, "").c_str()));
  {
    const Owned copy(CPLCreateZip(kMendedWorkbook, nullptr), [](void* zip) { CPLCloseZip(zip); });
    CPLStringList options;
    options.SetNameValue("COMPRESSED", "NO");
    for (int i = 0; i < members.size(); ++i) {
      const std::string name = members[i];
      const std::string bytes =
          name == styles_name ? styles : contents_of(member_of(workbook, name));
      if (bytes.empty()) continue;  // A folder.
      CPLCreateFileInZip(copy.get(), name.c_str(), options.List());
      CPLWriteFileInZip(copy.get(), bytes.data(), static_cast<int>(bytes.size()));
      CPLCloseFileInZip(copy.get());
    }
  }
  listener.check();
  return kMendedWorkbook;
}

// GDAL takes no notice of this setting, and its dates are then four years early.
bool counts_from_1904(const std::string& path) {
  const std::string settings = contents_of(member_of(local_file(path), "xl/workbook.xml"));
  return settings.find("date1904=\"1\"") != std::string::npos ||
         settings.find("date1904=\"true\"") != std::string::npos;
}

// As the driver of XLSX spells one: 2024/01/31.
bool starts_with_date(const std::string& cell) {
  const auto is_digit = [](unsigned char c) { return std::isdigit(c) != 0; };
  return cell.size() >= 10 && cell[4] == '/' && cell[7] == '/' &&
         std::count_if(cell.begin(), cell.begin() + 10, is_digit) == 8;
}

class Sheet final : public RowFile {
 public:
  Sheet(const std::string& path, const std::string& sheet, bool is_xlsx)
      : path_(path),
        layer_(path, is_xlsx ? with_times_of_day(path) : local_file(path), sheet),
        is_xlsx_(is_xlsx),
        has_early_dates_(is_xlsx && counts_from_1904(path)) {
    layout_.is_sheet = true;
  }

  const Layout& layout() const override { return layout_; }

  bool next(std::vector<std::string>& cells) override {
    const Owned row = layer_.next();
    if (!row) return false;
    cells.resize(OGR_F_GetFieldCount(row.get()));
    for (int j = 0; j < static_cast<int>(cells.size()); ++j) {
      std::string& cell = cells[j] = OGR_F_GetFieldAsString(row.get(), j);
      if (!is_xlsx_ || !starts_with_date(cell)) continue;
      if (has_early_dates_) {
        throw InvalidInput(path_ +
                           " counts its dates from 1904, which GDAL misreads; save it as CSV");
      }
      cell[4] = cell[7] = '-';
      if (cell.substr(10) == " 00:00:00") cell.resize(10);
    }
    return true;
  }

 private:
  std::string path_;
  Layer layer_;
  Layout layout_;
  bool is_xlsx_;
  bool has_early_dates_;
};

}  // namespace

std::unique_ptr<RowFile> open_sheet(const std::string& path, const std::string& sheet) {
  // Every cell as text, and the header as a row, since it may be below a title.
  const std::string driver = driver_of(path);
  CPLSetConfigOption(("OGR_" + driver + "_HEADERS").c_str(), "DISABLE");
  CPLSetConfigOption(("OGR_" + driver + "_FIELD_TYPES").c_str(), "STRING");
  return std::make_unique<Sheet>(path, sheet, driver == "XLSX");
}

}  // namespace mrts::cli::gdal
