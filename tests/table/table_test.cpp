#include "table/table.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <map>

#include "core/random.hpp"
#include "core/views.hpp"
#include "support/data.hpp"
#include "table/degrees.hpp"
#include "table/records.hpp"
#include "table/writer.hpp"

namespace mrts::test {
namespace {

Matrix columns(const Table& table, const std::vector<std::string>& names) {
  std::vector<Index> which;
  which.reserve(names.size());
  for (const std::string& name : names) which.push_back(table.find(name).value());
  return table.numbers(which);
}

Matrix all_numbers(const std::string& text, const TableOptions& options = {}) {
  const Table table = parse_table(text, "t.csv", options);
  return table.numbers(all_indices(length(table.columns)));
}

std::string utf16(const std::string& ascii, bool big_endian) {
  std::string wide;
  for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

struct Form {
  const char* name;
  std::string text;
};

std::ostream& operator<<(std::ostream& out, const Form& form) {
  return out << form.name;
}

class TableForm : public testing::TestWithParam<Form> {};

TEST_P(TableForm, ReadsLikeACleanFile) {
  EXPECT_TRUE(near(columns(parse_table(GetParam().text, "t.csv"), {"x", "v"}),
                   Matrix::from_rows({{1.5, -2}, {3, 4000.25}}), 0));
}

std::vector<Form> forms() {
  const std::string clean = "x,v\n1.5,-2\n3,4000.25\n";
  return {
      {"clean", clean},
      {"ctrl_z_after_a_number", "x,v\r\n1.5,-2\r\n3,4000.25\x1A"},
      {"ctrl_z_as_padding", clean + "\x1A\x1A\x1A"},
      {"tabs_and_numbered_labels", "site\tx\tv\nWell 1\t1.5\t-2\nWell 2\t3\t4000.25\n"},
      {"tabs_and_spaces_in_a_name",
       "site\tx\tv\tpH (lab)\nWell 1\t1.5\t-2\t7\nWell 2\t3\t4000.25\t6\n"},
      {"tabs_that_align", "n x v w\n1 1.5\t-2\t7\n2 3\t4000.25\t6\n"},
      {"comment_with_commas_over_spaces", "# id, x, v\n7 1.5 -2\n8 3 4000.25\n"},
      {"comment_with_commas_over_tabs", "#x,v\n1.5\t-2\n3\t4000.25\n"},
      {"utf8_bom", "\xEF\xBB\xBF" + clean},
      {"utf16le_bom", "\xFF\xFE" + utf16(clean, false)},
      {"utf16be_bom", "\xFE\xFF" + utf16(clean, true)},
      {"utf16_bare", utf16(clean, false)},
      {"windows_1252",
       "x,v,r\xE9gion\n1.5,-2,Qu\xE9"
       "bec\n3,4000.25,\x80\n"},
      {"semicolons", "x;v\n1.5;-2\n3;4000.25\n"},
      {"tabs", "x\tv\n1.5\t-2\n3\t4000.25\n"},
      {"spaces", "   x     v \n 1.5    -2\n   3 4000.25  \n"},
      {"decimal_commas", "x;v\n1,5;-2\n3;4000,25\n"},
      {"decimal_commas_and_spaces", "x v\n1,5 -2\n3 4000,25\n"},
      {"quoted_decimal_commas", "x,v\n\"1,5\",-2\n3,\"4000,25\"\n"},
      {"crlf", "x,v\r\n1.5,-2\r\n3,4000.25\r\n"},
      {"cr", "x,v\r1.5,-2\r3,4000.25"},
      {"quotes", "\"x\",\"v\",note\n\"1.5\",-2,\"a, \"\"b\"\"\nc\"\n3,\"4000.25\",d\n"},
      {"case_and_spaces", " X , V\n1.5 , -2\n 3,4000.25 \n"},
      {"title", "Stations, 1987, as measured\n\n" + clean},
      {"title_as_wide_as_the_table", "Stations, 1987\n" + clean},
      {"padded_title", "Stations,\n,\n" + clean},
      {"excel_sep_line", "sep=;\nx;v\n1.5;-2\n3;4000.25\n"},
      {"comments", "# a, b\nx,v\n1.5,-2\n# checked\n3,4000.25\n"},
      {"hash_labels", "id,x,v\nA,1.5,-2\n#2,3,4000.25\n"},
      {"numpy_header", "# x v\n1.5 -2\n3 4000.25\n"},
      {"blank_rows", "\nx,v\n\n1.5,-2\n,\n3,4000.25\n\n\n"},
      {"trailing_delimiters", "x,v,\n1.5,-2,\n3,4000.25,\n"},
      {"trailing_delimiters_in_rows", "x,v\n1.5,-2,\n3,4000.25,\n"},
      {"pandas_index", ",x,v\n0,1.5,-2\n1,3,4000.25\n"},
      {"r_csv", "\"\",\"x\",\"v\"\n\"1\",1.5,-2\n\"2\",3,4000.25\n"},
      {"r_table", "\"x\" \"v\"\n\"1\" 1.5 -2\n\"2\" 3 4000.25\n"},
      {"numeric_names", "x,v,1990,1991,1992\n1.5,-2,1,1,1\n3,4000.25,1,1,1\n"},
      {"units", "x,v\nm,mg/kg\n1.5,-2\n3,4000.25\n"},
      {"units_under_a_title", "Stations\nid,x,v\n,[furlong],(-)\na,1.5,-2\nb,3,4000.25\n"},
      {"no_units", "x,v\n-,-\n1.5,-2\n3,4000.25\n"},
      {"markdown_fence", "```csv\n" + clean + "```\n"},
      {"unknown_units", "x,v\nspan,span\n1.5,-2\n3,4000.25\n"},
      {"units_in_names", "\"X, m\",v [°C]\n1.5,-2\n3,4000.25\n"},
      {"geo_eas", "Stations\r\n2\r\nx\r\nv     ppm\r\n 1.5 -2\r\n 3 4000.25\r\n"},
      {"thousands", "x,v\n1.5,-2\n3,\"4,000.25\"\n"},
      {"thousands_by_points", "x;v\n1,5;-2\n3;4.000,25\n"},
      {"thousands_by_spaces", "x\tv\n1,5\t-2\n3\t4 000,25\n"},
      {"thousands_by_apostrophes", "x;v\n1.5;-2\n3;4'000.25\n"},
      {"spelled_numbers",
       "x,v\n+1.5,\xE2\x88\x92"
       "2\n3.0D+00,4.00025E3\n"},
  };
}

INSTANTIATE_TEST_SUITE_P(, TableForm, testing::ValuesIn(forms()),
                         [](const auto& test) { return test.param.name; });

TEST(Tables, NeedNoHeader) {
  EXPECT_TRUE(near(all_numbers("1,2\n3,4\n"), Matrix::from_rows({{1, 2}, {3, 4}}), 0));
  EXPECT_TRUE(
      near(columns(parse_table("a,1\nb,3\n", "t.csv"), {"2"}), Matrix::from_rows({{1}, {3}}), 0));
}

TEST(Tables, KnowTheSpellingsOfAMissingValue) {
  TableOptions options;
  options.missing = {"-9999", "?"};
  const Matrix numbers = all_numbers("x,v\n1,NA\n2,NaN\n3,\n4,n/a\n5,-9999.0\n6,?\n7,8\n", options);
  for (Index i = 0; i < 6; ++i) EXPECT_TRUE(std::isnan(numbers(i, 1))) << i;
  EXPECT_EQ(numbers(6, 1), 8);
}

TEST(Tables, NameTheLineAndColumnOfAFault) {
  EXPECT_ERROR(InvalidInput, "t.csv, line 3: column \"v\" is \"oops\"",
               all_numbers("x,v\n1,2\n3,oops\n5,6\n"));
  EXPECT_ERROR(InvalidInput, "line 2: column \"v\" is \"oops\"",
               all_numbers("x,v\n1,oops\n3,4\n5,6\n"));
  EXPECT_ERROR(InvalidInput, "line 2: column \"v\" is \"inf\"", all_numbers("x,v\n1,inf\n3,4\n"));
  EXPECT_ERROR(InvalidInput, "line 4: found 1 cells", all_numbers("x,v\n1,2\n3,4\n5\n"));
  EXPECT_ERROR(InvalidInput, "line 3: a quote is never closed", all_numbers("x,v\n1,2\n3,\"4\n"));
  EXPECT_ERROR(InvalidInput, "line 3: column \"x\" is \"m\"", all_numbers("x,y\n1,2\nm,m\n1,2\n"));
  EXPECT_ERROR(InvalidInput, "line 3: this row holds totals", all_numbers("id,v\na,2\nTotal,2\n"));
  EXPECT_ERROR(InvalidInput, "no rows", all_numbers("x,v\n"));
  EXPECT_ERROR(InvalidInput, "not a text table",
               all_numbers(std::string("PK\x03\x04\x14\0\0\0", 8)));
}

TEST(Tables, NameTheFlagThatSettlesADoubt) {
  const std::string thousands = "x\tv\n1\t1,234\n2\t12,500\n";
  EXPECT_ERROR(InvalidInput, "--decimal comma", all_numbers(thousands));
  EXPECT_ERROR(InvalidInput, "one decimal mark; give --decimal comma",
               all_numbers("x;v\n1,5;1.234\n"));
  EXPECT_ERROR(InvalidInput, "--decimal", all_numbers("x\n1,5\n2,5\n"));
  EXPECT_ERROR(InvalidInput, "--skip-lines 1", all_numbers("My data\n1,2\n3,4\n"));
  TableOptions options;
  options.decimal = ',';
  EXPECT_EQ(all_numbers(thousands, options)(1, 1), 12.5);
  EXPECT_EQ(all_numbers("x;v\n1,5;1.234\n", options)(0, 1), 1234);
  EXPECT_EQ(all_numbers("x\n1,5\n2,5\n", options)(1, 0), 2.5);
}

TEST(Tables, LetOneNumberSettleTheMarksOfItsColumnAlone) {
  EXPECT_TRUE(near(all_numbers("x;v\n1;1.234\n2;1.234,5\n3;12.345.678\n"),
                   Matrix::from_rows({{1, 1234}, {2, 1234.5}, {3, 12345678}}), 0));
  EXPECT_ERROR(InvalidInput, "one decimal mark", all_numbers("x;v\n45.123;1.234,5\n"));
  EXPECT_TRUE(
      near(all_numbers("100 200\n300 400\n"), Matrix::from_rows({{100, 200}, {300, 400}}), 0));
  EXPECT_TRUE(near(all_numbers("1,5 200,5\n2,5 300,5\n"),
                   Matrix::from_rows({{1.5, 200.5}, {2.5, 300.5}}), 0));
}

TEST(Tables, AreNotTakenForGeoEasByAFirstCellThatCountsLines) {
  for (const char* text :
       {"t,x,v\n3 Jan,1,2\na,1,2\nb,1,2\nc,1,2\n3 Jan 2024,1,2\n", "id v\n2 5\nb 3\nc 4\nd 5\n"})
    EXPECT_EQ(parse_table(text, "t.csv").columns.back().name, "v") << text;
}

TEST(Tables, NeverAdviseToDropWhatIsMerelySmall) {
  for (const std::string word :
       {"ND", "<LOD", "T", ">100", ">ULOQ", "≥max", "≤LOD", "TNTC", "3.5 ppm", "12*"}) {
    EXPECT_FALSE(fails_with<InvalidInput>("--na", [&] {
      return all_numbers("x,v\n1,2\n2,3\n3," + word);
    })) << word;
  }
}

TEST(Tables, KeepEachLimitWithItsSideAndItsRow) {
  Table table = parse_table("x,a,b\n,>1,<1\n1,>=5,<2\n2,3,≥ 7\n3,≤4,\">1,000.5\"\n", "t.csv");
  EXPECT_EQ(table.drop_incomplete({0}), 1);
  Matrix below;
  Matrix above;
  EXPECT_TRUE(near(table.values({1, 2}, below, above),
                   Matrix::from_rows({{5, 2}, {3, 7}, {4, 1000.5}}), 0));
  EXPECT_TRUE(near(below, Matrix::from_rows({{0, 1}, {0, 0}, {1, 0}}), 0));
  EXPECT_TRUE(near(above, Matrix::from_rows({{1, 0}, {0, 1}, {0, 1}}), 0));
}

TEST(Tables, DoNotTakeASentenceInACommentForNames) {
  EXPECT_FALSE(parse_table("# from the logger\n1,2,3\n4,5,6\n", "t.csv").has_header);
  EXPECT_FALSE(parse_table("# Oslo, in 1998, 12\n1 2 3\n4 5 6\n", "t.csv").has_header);
}

TEST(Tables, SeeACodePastAStrayNumberBesideIt) {
  const std::string rows = "x,v\n1,17\n2,14\n3,16\n4,-999\n5,-999\n";
  for (const char* stray : {"6,-998\n", "6,-1000\n"})
    EXPECT_ERROR(InvalidInput, "--na=-999", all_numbers(rows + stray));
  // Pressures at sea level and on a summit.
  EXPECT_EQ(all_numbers("x,v\n1,701\n2,703\n3,702\n4,999\n5,1001\n6,1004\n")(3, 1), 999);
}

TEST(Tables, DoNotTakeAnUpperLimitForACode) {
  for (const bool is_declared : {false, true}) {
    TableOptions options;
    if (is_declared) options.missing = {"9999"};
    Matrix below;
    Matrix above;
    const Table table = parse_table("x,v\n1,2\n2,3\n3,4\n4,>9999\n", "t.csv", options);
    EXPECT_EQ(table.values({1}, below, above)(3, 0), 9999);
  }
}

TEST(Tables, RefuseWhatIsBeyondTheirLimits) {
  EXPECT_ERROR(InvalidInput, "longer than 32 MiB",
               all_numbers(std::string(2 * kLongestLine + 9, '7')));
  std::string wide;
  for (std::size_t j = 0; j <= kMostColumns; ++j) wide += "1,";
  EXPECT_ERROR(InvalidInput, "more than 1000000 columns", all_numbers(wide));
}

TEST(Tables, RoundTripEveryBitThroughBothFormats) {
  Random random(1);
  const Matrix numbers = plain::tabulate(40'000, 3, [&](Index, Index) {
    return random.normal() * std::pow(10, random.below(600) - 300);
  });
  for (const char* name : {"table.csv", "table.npy"}) {
    TableWriter writer(scratch_path(name), {"a", "b", "c"}, numbers.rows());
    writer.write(numbers.row_block(0, 7));
    writer.write(numbers.row_block(7, numbers.rows() - 7));
    writer.commit();
    EXPECT_TRUE(near(read_table(scratch_path(name)).numbers({0, 1, 2}), numbers, 0)) << name;
  }
}

TEST(Tables, RoundTripInRandomDialects) {
  for (unsigned seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const auto pick = [&](std::vector<std::string> choices) {
      return choices[random.below(length(choices))];
    };
    const Matrix numbers = 100 * normal(1 + random.below(12), 2 + random.below(4), seed);
    const std::string delimiter = pick({",", ";", "\t", "  ", " , "});
    const std::string end = pick({"\n", "\r\n", "\n\n"});
    const std::string quote = pick({"", "\""});
    const char mark =
        (delimiter.find(',') == std::string::npos || !quote.empty()) && seed % 2 == 0 ? ',' : '.';
    std::string text = pick({"", "\xEF\xBB\xBF"}) + pick({"", "# note" + end, "Title" + end});
    for (Index i = -1; i < numbers.rows(); ++i) {
      for (Index j = 0; j < numbers.cols(); ++j) {
        std::string cell = i < 0 ? fmt::format("c{}", j) : fmt::format("{}", numbers(i, j));
        std::replace(cell.begin(), cell.end(), '.', mark);
        text += fmt::format("{0}{1}{0}{2}", quote, cell, j + 1 < numbers.cols() ? delimiter : end);
      }
    }
    EXPECT_TRUE(near(all_numbers(text), numbers, 0)) << text;
  }
}

// Row i is on line 2 + i + i / 1000, since a blank line follows every thousandth.
std::string long_text(Index rows, const std::map<Index, std::string>& odd_cells) {
  std::string text = "x,v\n";
  for (Index i = 0; i < rows; ++i) {
    const auto odd = odd_cells.find(i);
    const char* end = std::array{"\r\n", "\n", "\r"}[i % 3];
    text += fmt::format("{},{}{}", i, odd != odd_cells.end() ? odd->second : "7", end);
    if (i % 1000 == 999) text += end;
  }
  return text;
}

TEST(Tables, KeepTheirLinesAndMarksHoweverLong) {
  constexpr Index kRows = 300'000;
  const Table table = parse_table(long_text(kRows, {{40'000, "<2"},
                                                    {50'000, "NA"},
                                                    {90'000, "NA"},
                                                    {150'000, ">9"},
                                                    {160'000, "dry"},
                                                    {200'000, "\"3\""},
                                                    {290'000, "<1"},
                                                    {295'000, "wet"}}),
                                  "t.csv");
  ASSERT_EQ(table.rows(), kRows);
  for (Index i = 0; i < kRows; ++i) {
    ASSERT_EQ(table.columns[0].numbers[i], i);
    ASSERT_EQ(table.lines.of(i), 2 + i + i / 1000);
  }
  const Column& column = table.columns[1];
  EXPECT_EQ(column.censored, (std::vector<Index>{40'000, 290'000}));
  EXPECT_EQ(column.above, std::vector<Index>{150'000});
  EXPECT_EQ(column.numbers[200'000], 3);
  EXPECT_EQ(column.first_missing.value_or(Cell()).line, 50'052);
  EXPECT_EQ(column.first_word.value_or(Cell()).text, "dry");
  EXPECT_TRUE(column.has_several_words);
}

TEST(Tables, NameTheFirstOfManyFaultyLines) {
  std::map<Index, std::string> cells;
  for (Index i = 250'000; i < 300'000; i += 500) cells[i] = "1,2";
  EXPECT_ERROR(InvalidInput, "line 250252: found 3",
               parse_table(long_text(300'000, cells), "t.csv"));
}

TEST(Tables, WriteLabelsAsText) {
  TableWriter writer(scratch_path("labels.csv"), {"@x", "time"}, 3);
  writer.label(1, {"=1+1", "a,\"b\"", "-5"});
  writer.write(Matrix::from_rows({{0, 1}, {0, 2}, {0, 3}}));
  writer.commit();
  EXPECT_EQ(read_file(scratch_path("labels.csv")), "'@x,time\n0,'=1+1\n0,\"a,\"\"b\"\"\"\n0,-5\n");
}

TEST(Degrees, HaveManySpellings) {
  for (const char* cell : {"8°41'15\"W", "W 8° 41.25'", "-8°41′15″", "8 41 15 W", "-8:41:15",
                           "8.6875w", "8d41'15''W", "8\xB0 41,25' W", "-8.6875°"})
    EXPECT_NEAR(parse_degrees(cell).value_or(0), -8.6875, 1e-12) << cell;
  EXPECT_EQ(parse_degrees("-0°30'"), -0.5);
  for (const char* cell :
       {"", "8", "N", "8°61'", "8.5°30'", "-8°W", "8°C", "N8°N", "1 2 3 4", "400°"})
    EXPECT_EQ(parse_degrees(cell), std::nullopt) << cell;
  EXPECT_EQ(parse_degrees("46°N", hemispheres_for("lon")), std::nullopt);
}

}  // namespace
}  // namespace mrts::test
