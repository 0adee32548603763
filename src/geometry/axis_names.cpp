#include "geometry/axis_names.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <string>
#include <vector>

#include "core/lists.hpp"

namespace mrts {
namespace {

struct AxisWords {
  AxisKind kind;
  std::string_view words;
};

constexpr std::array<AxisWords, 9> kAxisWords = {
    {{AxisKind::longitude, " longitude lon long lng londd longdd "},
     {AxisKind::latitude, " latitude lat latdd "},
     {AxisKind::easting, " easting eastings east utme "},
     {AxisKind::northing, " northing northings north utmn "},
     {AxisKind::x, " x xloc xlocation xcoord xcoordinate xpos xutm utmx "},
     {AxisKind::y, " y yloc ylocation ycoord ycoordinate ypos yutm utmy "},
     {AxisKind::z, " z zloc zlocation zcoord zcoordinate zpos "},
     {AxisKind::height, " elevation elev altitude alt zlev "},
     {AxisKind::depth, " depth "}}};

// They may stand beside the word that names an axis.
constexpr std::string_view kFillers =
    " site station stn sample point obs well geo gps nav shape centre center centroid coord coords "
    "coordinate location loc pos position decimal dec dd deg degree degrees wgs wgs84 nad83 nad27 "
    "84 utm va in m km meter meters metre metres ft feet asl masl ";
constexpr std::string_view kOfErrors = " err error sd std sigma se uncertainty accuracy qc flag ";

// In lower case. A capital after a small letter starts one, and brackets hold none.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  unsigned char last = ' ';
  for (const unsigned char c : name.substr(0, name.find_first_of("(["))) {
    if (std::isalnum(c) != 0 || c > 127) {
      if ((std::isalnum(last) == 0 && last <= 127) ||
          (std::islower(last) != 0 && std::isupper(c) != 0))
        words.emplace_back();
      words.back() += static_cast<char>(std::tolower(c));
    }
    last = c;
  }
  return words;
}

}  // namespace

AxisKind axis_kind(std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  const auto count = [&](std::string_view list) {
    return static_cast<std::size_t>(
        std::count_if(words.begin(), words.end(),
                      [&](const std::string& word) { return is_listed(word, list); }));
  };
  if (count(kOfErrors) > 0) return AxisKind::other;
  if (count(" longitude ") + count(" latitude ") == 1)
    return count(" longitude ") > 0 ? AxisKind::longitude : AxisKind::latitude;
  for (const auto& [kind, list] : kAxisWords) {
    const std::size_t direction = kind == AxisKind::longitude  ? count(" e east ")
                                  : kind == AxisKind::latitude ? count(" n north ")
                                                               : 0;
    if (count(list) == 1 && 1 + direction + count(kFillers) == words.size()) return kind;
  }
  return AxisKind::other;
}

}  // namespace mrts
