// The declarations that other languages keep by hand, against the tables of options and fields.

#include <algorithm>

#include "interface/fields.hpp"
#include "interface/options.hpp"
#include "io/files.hpp"
#include "support/data.hpp"

namespace mrts::test {
namespace {

// The text of a source file from `first` to the next `last`.
std::string passage(const std::string& file, const std::string& first, const std::string& last) {
  const std::string text = read_file(test_path("../" + file));
  const std::size_t start = text.find(first);
  return start == std::string::npos ? "" : text.substr(start, text.find(last, start) - start);
}

testing::AssertionResult has(const std::string& text, const std::string& words) {
  if (text.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << words << " is not in:\n" << text;
}

std::string as_constant(std::string name, bool upper) {
  for (char& c : name) c = c == '-' ? '_' : static_cast<char>(upper ? std::toupper(c) : c);
  return name;
}

TEST(Interfaces, DeclareEveryOptionAndNumberItsChoicesAlike) {
  const std::string header = "include/mrts/mrts.h";
  const std::string module = "bindings/fortran/mrts_c.f90";
  const std::string c = passage(header, "typedef struct mrts_fit_options", "}");
  const std::string fortran = passage(module, ":: mrts_fit_options", "end type");
  const std::string python = passage("bindings/python/mrts/_arguments.py", "class RowData", "def ");
  FitOptions options;
  for_each_option(options, [&](const OptionEntry& entry, auto member) {
    const std::string name = entry.name;
    EXPECT_TRUE(has(c, " " + name + ";"));
    EXPECT_TRUE(has(fortran, " " + name + " = "));
    EXPECT_TRUE(has(python, " " + name + ": "));
    if constexpr (std::is_enum_v<decltype(member)>) {
      const std::string keywords =
          passage("bindings/python/mrts/_arguments.py", " " + name + ": ", "]");
      const std::string constants = passage(header, as_constant("mrts_" + name + "_", true), "}");
      Index number = 0;
      for (const auto choice : choices(member)) {
        const std::string word(to_string(choice));
        const std::string constant = std::string("mrts_").append(name).append("_").append(word);
        const std::string before = constants.substr(0, constants.find(as_constant(constant, true)));
        EXPECT_TRUE(has(keywords, '"' + word + '"'));
        EXPECT_TRUE(has(constants, as_constant(constant, true)));
        EXPECT_EQ(std::count(before.begin(), before.end(), ','), number) << constant;
        EXPECT_TRUE(
            has(passage(module, "module", "type,"),
                (word == "auto" && number == 0 ? "mrts_auto" : as_constant(constant, false)) +
                    " = " + std::to_string(number)));
        ++number;
      }
    }
  });
}

TEST(Interfaces, DeclareEveryFieldOfTheSummary) {
  const std::string python =
      passage("bindings/python/mrts/_results.py", "class FitSummary", "\n\n\n");
  const FitSummary summary;
  for_each_field(summary, [&](const std::string& name, const auto& /*member*/, Stored /*stored*/) {
    EXPECT_TRUE(has(python, " " + name + ": "));
  });
}

}  // namespace
}  // namespace mrts::test
