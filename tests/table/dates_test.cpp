#include "support/data.hpp"

namespace mrts::test {
namespace {

using Labels = std::vector<std::string>;

// From `date -ud 2024-01-31 +%s`, over 86400.
constexpr double kLastOfJanuary = 19753;

TEST(Dates, HaveManySpellings) {
  for (const char* label :
       {"2024-01-31", "2024/1/31", "2024.01.31", "X2024.01.31", "tmax_2024-01-31", "20240131",
        "31/01/2024", "1/31/2024", "1/31/24", "31.01.2024", "31-01-2024", "31 Jan 2024",
        "31-JAN-24", "31Jan2024", "January 31st, 2024", "Wed, 31 Jan 2024", "2024-Jan-31",
        "2024-01-31T00:00Z"}) {
    const Times times = read_times({label});
    EXPECT_TRUE(times.are_dates) << label;
    EXPECT_EQ(times.values, std::vector{kLastOfJanuary}) << label;
  }
}

TEST(Dates, MayHaveATimeOfDayAndAZone) {
  for (const char* label : {"2024-01-31T18:00", "2024-01-31 18:00:00", "2024-01-31T18:00:00.000Z",
                            "2024-01-31 18:00 UTC", "2024-01-31T19:30:00+01:30",
                            "2024-01-31T13:00-0500", "2024-02-01T03:00+09", "1/31/2024 6:00 PM",
                            "31.01.2024 18:00", "20240131T180000Z", "2024013118", "202401311800"})
    EXPECT_EQ(read_times({label}).values, std::vector{kLastOfJanuary + 0.75}) << label;
  EXPECT_EQ(read_times({"1/31/2024 12:00 AM"}).values, std::vector{kLastOfJanuary});
}

TEST(Dates, OfLongerPeriodsAreTheirFirstDays) {
  for (const char* label : {"2024-01", "202401", "January 2024", "01/2024", "2024Q1", "2024-W01"})
    EXPECT_EQ(read_times({label}).values, std::vector{kLastOfJanuary - 30}) << label;
  EXPECT_EQ(read_times({"Dec-23", "Jan-24"}).values,
            (std::vector{kLastOfJanuary - 61, kLastOfJanuary - 30}));
}

TEST(Dates, KnowLeapYears) {
  EXPECT_EQ(read_times({"1900-03-01", "2000-03-01", "1969-12-31"}).values,
            (std::vector<double>{-25508, 11017, -1}));
  const Times impossible = read_times({"2023-02-27", "2023-02-28", "2023-02-29"});
  EXPECT_TRUE(impossible.values.empty());
  EXPECT_NE(impossible.doubt.find("2023-02-29"), std::string::npos);
}

TEST(Dates, AreNotGuessedIfDayAndMonthCouldBeSwapped) {
  const Labels labels = {"01/01/2024", "01/02/2024"};
  EXPECT_TRUE(read_times(labels).values.empty());
  EXPECT_NE(read_times(labels).doubt.find("--date-order"), std::string::npos);
  EXPECT_EQ(read_times(labels, DateOrder::day_first).values[1], kLastOfJanuary + 1);
  EXPECT_EQ(read_times(labels, DateOrder::month_first).values[1], kLastOfJanuary - 29);
  EXPECT_EQ(read_times({"01/02/2024", "31/01/2024"}).values[0], kLastOfJanuary + 1);
}

TEST(Dates, AreNotMadeOfNumbersOrOtherLabels) {
  const auto numbers = [](const Labels& labels) {
    const Times times = read_times(labels);
    return times.are_dates ? std::vector<double>() : times.values;
  };
  EXPECT_EQ(numbers({"2003", "2004.5", "2005,5", "-1e2"}),
            (std::vector<double>{2003, 2004.5, 2005.5, -100}));
  EXPECT_EQ(numbers({"200101", "200102", "200113"}), (std::vector<double>{200101, 200102, 200113}));
  EXPECT_EQ(numbers({"day_1", "Day 3"}), (std::vector<double>{1, 3}));
  EXPECT_EQ(numbers({"jan31", "feb01", "1 March"}), (std::vector<double>{30, 31, 59}));
  EXPECT_EQ(numbers({"06:00", "18:00"}), (std::vector{0.25, 0.75}));
  for (const Labels& labels :
       {Labels{"zinc", "lead"}, {"z1", "z2"}, {"", ":"}, {"nan", "inf"}, {"dec31", "jan01"}})
    EXPECT_TRUE(read_times(labels).values.empty()) << labels[0];
}

}  // namespace
}  // namespace mrts::test
