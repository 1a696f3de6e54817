"""Calendars of the holidays package: lasting names, days in lieu, and calendar objects."""

import copy
import re

import holidays
import pytest

from wired.data.events import as_events


def days(given, first, last=None, in_lieu=False):
    found = as_events(given).days(first, last or first, in_lieu)
    return {name: dates.astype(str).tolist() for name, dates in found.items()}


def dates(given, year):
    both = [*days(given, year).values(), *days(given, year, in_lieu=True).values()]
    return {day for own in both for day in own}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_no_country_has_a_name_that_says_how_its_date_came_about():
    label = re.compile(r"estimated|observed|in lieu|substitute day|from \d+/|Alternative holiday")
    for code in holidays.list_supported_countries(include_aliases=False):
        listed = as_events(code).calendars[0].holidays(2033, 2033)
        assert not [holiday.name for holiday in listed if label.search(holiday.name)], code
        expected = {day for day in holidays.country_holidays(code, years=2033) if day.year == 2033}
        assert {holiday.day for holiday in listed} == expected, code


@pytest.mark.parametrize("code", ["AE", "AZ", "KR", "MY"])
def test_every_language_has_as_many_names_for_estimated_years_as_english(code):
    def groups(language):
        calendar = holidays.country_holidays(code, language=language)
        proper, in_lieu = (days(calendar, 2033, 2036, kind).values() for kind in (False, True))
        # Where two holidays coincide, the order of their days in lieu depends on the language.
        return sorted(proper), len(in_lieu), {day for own in in_lieu for day in own}

    for language in holidays.country_holidays(code).supported_languages:
        assert groups(language) == groups("en_US"), language


def test_an_estimated_feast_has_the_name_of_the_past_ones():
    for calendar, name in (("AE", "Eid al-Fitr"), (holidays.AE(language="ar"), "عيد الفطر")):
        assert {day[:4] for day in days(calendar, 2023, 2040)[name]} >= {"2023", "2040"}


@pytest.mark.parametrize(
    ("given", "name", "day"),
    [
        ("US", "Christmas Day", "2022-12-26"),
        ("GB", "Christmas Day", "2022-12-27"),
        ("JP", "New Year's Day", "2023-01-02"),  # called "Substitute Holiday"
        ("KR", "Children's Day", "2024-05-06"),  # called "Alternative holiday for ..."
        (holidays.JP(language="ja"), "元日", "2023-01-02"),
    ],
)
def test_a_day_in_lieu_goes_under_its_holiday(given, name, day):
    assert day in days(given, int(day[:4]), in_lieu=True)[name]
    assert not any(day in own for own in days(given, int(day[:4])).values())


def test_holidays_that_share_a_day_stay_apart():
    found = days("DE", 2008)
    assert found["Ascension Day"] == found["Labor Day"] == ["2008-05-01"]


def test_swapped_working_days_share_a_name():
    assert len(days("CN", 2023, 2024)["Day off (substituted from …)"]) > 5


def test_a_market_has_holidays_and_one_that_is_moved_is_not_in_lieu():
    found = days(holidays.NYSE(), 2022)
    assert found["Christmas Day"] == ["2022-12-26"] and found["Good Friday"] == ["2022-04-15"]


def test_a_calendar_that_was_asked_before_goes_on_and_is_not_changed():
    asked, total = holidays.DE(subdiv="BY"), holidays.DE() + holidays.FR()
    assert "2020-01-06" in asked and "2020-07-14" in total
    given = [asked, total, *total.holidays]
    before = copy.deepcopy(given)
    assert days(asked, 2019, 2024) == days("DE-BY", 2019, 2024)
    assert days(total, 2019, 2024) == days(["DE", "FR"], 2019, 2024)
    assert given == before


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("US", {"observed": False}),
        ("DE", {"subdiv": "BY", "categories": ("catholic", "public")}),
        ("US", {"categories": "unofficial"}),
        ("CA", {"subdiv": "QC", "language": "fr"}),
    ],
)
def test_a_calendar_keeps_its_options(code, options):
    expected = {str(day) for day in holidays.country_holidays(code, years=2022, **options)}
    assert dates(holidays.country_holidays(code, **options), 2022) == expected != dates(code, 2022)


@pytest.mark.parametrize("summed", [False, True])
def test_dates_that_were_added_or_removed_stay_so(summed):
    calendar = holidays.DE() + holidays.FR() if summed else holidays.DE()
    calendar.update({"2023-06-06": "Outing", "2023-10-03": "Sale"})
    calendar.pop("2023-05-01")
    found = days(calendar, 2023, 2024)
    assert found["Outing"] == ["2023-06-06"] and found["Sale"] == ["2023-10-03"]
    assert found["German Unity Day"] == ["2023-10-03", "2024-10-03"]
    assert found["Labor Day"] == ["2024-05-01"]


def test_a_calendar_that_must_not_expand_has_only_its_years():
    calendar = holidays.DE(years=2022, expand=False)
    assert days(calendar, 2020, 2024) == days("DE", 2022)
