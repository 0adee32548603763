#include "support/data.hpp"
#include "table/cf_time.hpp"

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

TEST(Dates, MayBeDaysOfTheYear) {
  EXPECT_EQ(read_times({"2023365", "2024031", "2024-366"}).values,
            (std::vector{kLastOfJanuary - 31, kLastOfJanuary, kLastOfJanuary + 335}));
  EXPECT_FALSE(read_times({"2023365", "2023366"}).are_dates);
  EXPECT_FALSE(read_times({"2024.031", "2024.032"}).are_dates);
}

TEST(Dates, MayNameTheirZone) {
  for (const char* label :
       {"2024-01-31 13:00 EST", "2024-01-31 14:00:00 EDT", "1/31/2024 10:00 AM PST",
        "2024-01-31 19:00 CET", "2024-02-01 03:00 JST"})
    EXPECT_EQ(read_times({label}).values, std::vector{kLastOfJanuary + 0.75}) << label;
  const Times unknown = read_times({"2024-01-31 13:00 IST", "2024-01-31 14:00 IST"});
  EXPECT_TRUE(unknown.values.empty());
  EXPECT_NE(unknown.doubt.find("time zone"), std::string::npos);
}

TEST(Dates, MayComeAsNumbers) {
  const Times dates = numbers_as_times({20240131, 20231231, 20240131});
  EXPECT_TRUE(dates.are_dates);
  EXPECT_EQ(dates.values, (std::vector{kLastOfJanuary, kLastOfJanuary - 31, kLastOfJanuary}));
  for (const std::vector<double>& plain :
       {std::vector<double>{2023, 2024}, {20240131, 20240132}, {20240131, 20240130.5}}) {
    EXPECT_FALSE(numbers_as_times(plain).are_dates);
    EXPECT_EQ(numbers_as_times(plain).values, plain);
  }
}

TEST(Calendars, CountTheirOwnDays) {
  const auto days = [](const char* label, Calendar calendar) {
    return read_times({label}, DateOrder::automatic, calendar).values;
  };
  EXPECT_EQ(days("2020-03-01", Calendar::no_leap), std::vector{50 * 365 + 59.0});
  EXPECT_EQ(days("2021-03-01", Calendar::all_leap), std::vector{51 * 366 + 60.0});
  EXPECT_EQ(days("2020-02-30", Calendar::day_360), std::vector{50 * 360 + 59.0});
  EXPECT_EQ(days("1900-02-29", Calendar::julian), std::vector{-(70 * 365 + 18) + 59.0});
  EXPECT_TRUE(days("2020-02-29", Calendar::no_leap).empty());
}

TEST(Calendars, ReadTheLabelsThatTheyWrite) {
  for (const Calendar calendar : {Calendar::gregorian, Calendar::julian, Calendar::no_leap,
                                  Calendar::all_leap, Calendar::day_360}) {
    for (int quarter = -2'800'000; quarter < 4'000'000; quarter += 3331) {
      const std::string label = date_label(quarter / 4.0, calendar);
      ASSERT_EQ(read_times({label}, DateOrder::automatic, calendar).values,
                std::vector{quarter / 4.0})
          << label;
    }
  }
  EXPECT_EQ(date_label(kLastOfJanuary - 1e-10), "2024-01-31");
  EXPECT_EQ(date_label(kLastOfJanuary + 0.75 + 1.5 / 86400), "2024-01-31T18:00:01.500");
}

// The labels are those that the package cftime gives.
TEST(CfTime, FollowsTheUnitsAndTheCalendar) {
  const auto label = [](const char* units, const char* calendar, double value) {
    const std::optional<CfTime> time = CfTime::parse(units, calendar);
    return time ? date_label(time->days(value), time->calendar) : "none";
  };
  EXPECT_EQ(label("hours since 1-1-1 00:00:0.0", "", 17672880), "2017-02-09");
  EXPECT_EQ(label("hours since 1-1-1", "proleptic_gregorian", 17672880), "2017-02-11");
  EXPECT_EQ(label("days since 0000-01-01", "365_day", 737359), "2020-03-01");
  EXPECT_EQ(label("months since 1960-01-01", "360_day", 13.5), "1961-02-16");
  EXPECT_EQ(label("seconds since 1992-10-8 15:15:42.5 -06:00", "standard", 17.5),
            "1992-10-08T21:16:00");
  EXPECT_EQ(label("Minutes since 2000-01-01T06:00:00Z", "gregorian", -360), "2000-01-01");
  EXPECT_EQ(label("metres", "", 1), "none");
  EXPECT_EQ(label("days since 2000-01-01", "none", 1), "none");
}

Model model_at(const Labels& labels) {
  const Times times = read_times(labels);
  FitOptions options;
  options.method = Method::ml;
  options.times = times.values;
  options.names.replicates = labels;
  options.names.has_dates = times.are_dates;
  return fit(uniform(30, 2, 1), normal(30, static_cast<Index>(labels.size()), 2), options);
}

TEST(Dates, OfAModelAreNotYears) {
  const Model model = model_at({"2024-01-01", "2024-01-02"});
  EXPECT_EQ(numbers_as_times(model, {20240131}), std::vector{kLastOfJanuary});
  EXPECT_EQ(numbers_as_times(model, {kLastOfJanuary}), std::vector{kLastOfJanuary});
  EXPECT_ERROR(InvalidInput, "seems to be a year", numbers_as_times(model, {2024}));
}

TEST(TimeRanges, TakeTheModelsStepOrTheirOwn) {
  const Model daily = model_at({"2024-01-01", "2024-01-02", "2024-01-05", "2024-01-06"});
  EXPECT_EQ(expand_time_ranges(daily, {"1 Jan 2024", "2024-02-28..2024-03-01"}),
            (Labels{"1 Jan 2024", "2024-02-28", "2024-02-29", "2024-03-01"}));
  EXPECT_EQ(expand_time_ranges(daily, {"2024-01-01..2024-01-02..8h"}),
            (Labels{"2024-01-01", "2024-01-01T08:00:00", "2024-01-01T16:00:00", "2024-01-02"}));
  EXPECT_EQ(expand_time_ranges(daily, {"2024-01-31..2024-04-01..1month"}),
            (Labels{"2024-01-31", "2024-02-29", "2024-03-31"}));
  for (const Labels& months :
       {Labels{"2023-10", "2023-11", "2023-12"}, {"2023-01", "2023-02", "2023-03"}}) {
    EXPECT_EQ(expand_time_ranges(model_at(months), {"2024-01..2024-03"}),
              (Labels{"2024-01-01", "2024-02-01", "2024-03-01"}));
  }
  const Model numbered = model_at({"0.1", "0.2", "0.3"});
  EXPECT_EQ(expand_time_ranges(numbered, {"0.5..0.7"}), (Labels{"0.5", "0.6", "0.7"}));
  EXPECT_EQ(expand_time_ranges(numbered, {"1..1..1e-20"}), Labels{"1"});
  for (const char* bad : {"3..1", "1..", "1..2..0", "1..2..1h", "1..2..3..4", "0..1e9"})
    EXPECT_THROW(static_cast<void>(expand_time_ranges(numbered, {bad})), InvalidInput) << bad;
}

}  // namespace
}  // namespace mrts::test
