"""Records as users bring them. All are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

YEARS = np.arange(1981, 2021)
PEAKS = np.round(np.random.default_rng(1).gumbel(3.5, 0.4, len(YEARS)), 2)
TABLE = pd.DataFrame({"Année": YEARS, "Höhe": PEAKS})
DAYS = pd.date_range("1990-01-01", "2009-12-31")
DAILY = pd.Series(np.round(np.random.default_rng(2).gamma(2, 3, len(DAYS)), 2), DAYS, name="gust")


def fit(*given, **options):
    return gf.read_hazard(*given, **{"family": "gev"} | options).parameters


def years_of(hazard):
    return hazard.summary["hazard"]["years"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize(("sep", "decimal"), [(",", "."), (";", ","), ("\t", ","), ("|", "."), (",", ","), (" ", ".")])
@pytest.mark.parametrize("above", ["", "Gauge at the bridge\r\n\r\n", "# a comment, with; marks\r\n"])
def test_text_tables(encoding, sep, decimal, above, tmp_path):
    text = above + TABLE.to_csv(index=False, sep=sep, decimal=decimal, lineterminator="\r\n")
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert fit(tmp_path / "a.csv", value="höhe") == fit(tmp_path / "a.csv") == fit(PEAKS)


def test_a_spreadsheets_decimal_years_and_total_row(tmp_path):
    (tmp_path / "a.csv").write_text(TABLE.astype(float).to_csv(index=False, sep=";", decimal=",") + "Total;150,3\n")
    assert fit(tmp_path / "a.csv") == fit(PEAKS)


def test_excel_with_a_title(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame([["Gauge at the bridge"]]).to_excel(book, index=False, header=False)
        TABLE.to_excel(book, index=False, startrow=2)
    assert fit(tmp_path / "a.xlsx") == fit(PEAKS)


def test_usgs_peaks_by_water_year_are_all_kept(tmp_path):
    dates = [f"{year - 1}-11-20" if year % 3 == 0 else f"{year}-04-15" for year in YEARS]
    rows = "".join(f"USGS\t0123\t{date}\t{peak}\n" for date, peak in zip(dates, PEAKS, strict=True))
    (tmp_path / "a.txt").write_text("# notes\nagency_cd\tsite_no\tpeak_dt\tpeak_va\n5s\t15s\t10d\t8s\n" + rows)
    assert fit(tmp_path / "a.txt") == fit(PEAKS)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%d %b %Y", "%FT%TZ"])
def test_dates(form, tmp_path):
    DAILY.set_axis(DAYS.strftime(form)).rename_axis("date").to_csv(tmp_path / "a.csv")
    assert fit(tmp_path / "a.csv") == fit(DAILY.groupby(DAYS.year).max().to_numpy())


def test_dates_as_a_spreadsheets_day_counts():
    days = (pd.to_datetime([f"{year - 70}-06-01" for year in YEARS]) - pd.Timestamp("1899-12-30")).days
    assert fit(pd.DataFrame({"date": days, "level": PEAKS})) == fit(PEAKS)


@pytest.mark.parametrize("unit", ["s", "ms"])
def test_dates_as_counts_since_1970(unit, tmp_path):
    early = DAILY.set_axis(DAYS - pd.DateOffset(years=28))
    for series in (DAILY, early):
        series.set_axis(series.index.as_unit(unit).astype("int64")).rename_axis("time").to_csv(tmp_path / "a.csv")
        assert fit(tmp_path / "a.csv") == fit(DAILY)


def test_day_or_month_is_asked_only_when_it_matters(tmp_path):
    rows = [f"0{day}/11/{year},{peak + day}" for year, peak in zip(YEARS, PEAKS, strict=True) for day in (2, 5, 7)]
    rows = [row.replace("02/11", "11/02") for row in rows]
    (path := tmp_path / "a.csv").write_text("\n".join(["date,level", *rows]))
    assert fit(path) == pytest.approx(fit(PEAKS + 7))
    with pytest.raises(gf.InputError, match="the day or the month could come first.*--date-order"):
        fit(path, year_start=10)
    assert fit(path, year_start=10, date_order="month") != fit(path, year_start=10, date_order="day")


@pytest.mark.parametrize(
    "form",
    ["%Y%m%d %H:%M", "%Y%m%d%H", "%Y%m%d%H%M", "%Y-%j", "%y-%m-%d", "%Y%m", "%m/%Y", "%b-%y", "WY%Y", "%d. Okt %Y"],
)
def test_rarer_spellings_of_dates(form):
    dates = pd.to_datetime([f"{year}-10-15" for year in YEARS]).strftime(form)
    assert fit(pd.DataFrame({"when": dates, "level": PEAKS}), date="when") == fit(PEAKS)


@pytest.mark.parametrize(
    ("above", "row", "below"), [("yyyy,m\n", "{},{}", ""), ("", "{},{},", ""), ("", "{},{}", "Source: the port 2021")]
)
def test_units_footers_and_trailing_commas(above, row, below, tmp_path):
    rows = "".join(row.format(*pair) + "\n" for pair in zip(YEARS, PEAKS, strict=True))
    (tmp_path / "a.csv").write_text(f"year,level\n{above}{rows}{below}")
    assert fit(tmp_path / "a.csv") == fit(PEAKS)


def test_three_decimals_after_a_comma_between_semicolons(tmp_path):
    TABLE.to_csv(tmp_path / "a.csv", index=False, sep=";", decimal=",", float_format="%.3f")
    assert fit(tmp_path / "a.csv") == fit(PEAKS)


@pytest.mark.parametrize("code", [-9999.99, -99.999, -8888, -500, 9999.9])
def test_codes_for_missing_values(code):
    assert fit(np.append(PEAKS, code)) == fit(PEAKS)


@pytest.mark.parametrize("form", ["parts", "years only", "gappy"])
def test_a_part_year_is_dropped_however_the_rows_are_dated(form):
    series = DAILY["1990-12-29":]
    table = pd.DataFrame({"YEAR": series.index.year, "MO": series.index.month, "DY": series.index.day, "h": series})
    given = {"parts": table, "years only": table[["YEAR", "h"]]}.get(form)
    given = (
        series[np.random.default_rng(0).random(len(series)) < 0.55] if given is None else given.reset_index(drop=True)
    )
    assert years_of(gf.read_hazard(given)) == 19


def test_stations_in_one_table_are_never_merged():
    table = pd.concat([TABLE.assign(station="A"), TABLE.assign(station="B", Höhe=3 * PEAKS)])
    with pytest.warns(gf.GridfortWarning, match="names 2 stations, which were pooled"):
        assert gf.read_hazard(table, at_station="A").level(10) == pytest.approx(
            gf.read_hazard(PEAKS).level(10), rel=0.03
        )


def test_values_near_zero_do_not_mislead_auto():
    assert gf.read_hazard(np.append(PEAKS**3 - 15, [0.01, 0.02]).clip(0.01)).family != "lp3"


def test_water_years():
    maxima = DAILY.groupby(DAYS.year + (DAYS.month >= 10)).max()
    assert fit(DAILY, year_start=10) == fit(maxima.to_numpy()[1:-1])


def test_missing_values_are_dropped_and_counted(tmp_path):
    TABLE.assign(Höhe=["", "NA", "-9999", *PEAKS[3:]]).to_csv(tmp_path / "a.csv", index=False)
    hazard = gf.read_hazard(tmp_path / "a.csv", family="gev")
    assert hazard.parameters == fit(PEAKS[3:])
    assert "3 missing values" in hazard.warnings[0]


def test_missing_and_part_years_are_not_calm():
    hazard = gf.read_hazard(DAILY[(DAYS.year != 1995) & ((DAYS.year != 2000) | (DAYS.month < 3))])
    assert (years_of(hazard), hazard.summary["hazard"]["calm_years"]) == (18, 0)
    assert "1 part year" in hazard.warnings[0] and "1 year with no record" in hazard.warnings[1]


def test_years_with_no_event_are_a_mass_at_zero():
    wet, mixed = gf.read_hazard(PEAKS), gf.read_hazard(np.append(PEAKS, np.zeros(120)))
    assert mixed.chance(0) == pytest.approx(0.25)
    assert (mixed.level(2), mixed.level(400)) == (0, pytest.approx(wet.level(100)))


@pytest.mark.parametrize(("values", "message"), [(PEAKS[:3], "too few to fit"), (np.full(30, 2.5), "constant")])
def test_refusals(values, message):
    with pytest.raises(gf.InputError, match=message):
        gf.read_hazard(values)


def test_a_short_record_is_warned_of():
    with pytest.warns(gf.GridfortWarning, match="only 8 values"):
        gf.read_hazard(PEAKS[:8])


def test_stations_pool_by_index_flood():
    rng = np.random.default_rng(3)
    tables = [
        pd.DataFrame({"site": name, "year": np.arange(1700, 2000), "flow": size * rng.gumbel(10, 2, 300)})
        for name, size in (("brook", 1), ("river", 50), ("stream", 7))
    ]
    hazard = gf.read_hazard(pd.concat(tables), station="site", at_station="river", family="gumbel")
    assert hazard.parameters == pytest.approx({"location": 500, "scale": 100}, rel=0.05)
    assert years_of(hazard) == 900


def test_peaks_over_a_threshold_give_yearly_chances():
    hazard = gf.read_hazard(DAILY, threshold=25)
    assert hazard.chance(30) == pytest.approx((DAILY.groupby(DAYS.year).max() > 30).mean(), abs=0.15)
    assert years_of(hazard) == pytest.approx(20, abs=0.1)


def test_a_part_year_with_the_record_flood_is_kept():
    series = DAILY[(DAYS.year != 2003) | (DAYS.month < 9)].copy()
    assert f"lost is {series['2003'].max():g}" in gf.read_hazard(series).warnings[0]
    series["2003-08-29"] = 80
    assert fit(series) == fit(series.groupby(series.index.year).max().to_numpy())


@pytest.mark.parametrize("options", [{}, {"threshold": 25, "family": "gpd"}])
def test_a_span_does_not_make_the_gaps_of_a_series_calm(options):
    gappy = DAILY.mask(DAYS.year < 1994)[DAYS.year != 2000]
    assert gf.read_hazard(gappy, years=30, **options).level(50) == gf.read_hazard(gappy, **options).level(50)


def test_a_span_makes_unlisted_years_calm_but_not_blank_ones():
    hazard = gf.read_hazard(TABLE.assign(Höhe=np.where(YEARS < 1986, np.nan, PEAKS)), years=55)
    assert "50 years of records, 15 of them with no event" in hazard.summary["hazard"]["description"]


def test_series_in_one_table_are_noticed_and_one_can_be_chosen():
    own = DAILY.rename_axis("date").reset_index()
    table = pd.concat([own.assign(PARAM=1, gust=100 * own["gust"]), own.assign(PARAM=2)])
    assert '--where "PARAM=1"' in gf.read_hazard(table, value="gust").warnings[0]
    assert fit(table, where="param=2") == fit(DAILY)
    with pytest.raises(gf.InputError, match="no row has PARAM = 3"):
        fit(table, where="PARAM=3")
    hourly = pd.concat([own.assign(Uhr=f"{hour:02d}:00") for hour in (0, 12)])
    assert not gf.read_hazard(hourly, value="gust").warnings


def test_a_gauges_yearly_files_are_joined(tmp_path):
    for year, part in DAILY.rename_axis("date").groupby(DAYS.year):
        part.to_csv(tmp_path / f"{year}.csv")
    assert fit(tmp_path / "*.csv") == fit(DAILY)


def test_stations_of_different_years_can_still_be_pooled(tmp_path):
    TABLE[:20].to_csv(tmp_path / "old.csv", index=False)
    TABLE[20:].to_csv(tmp_path / "new.csv", index=False)
    assert "2 stations" in gf.read_hazard(tmp_path / "*.csv", at_station="new").summary["hazard"]["description"]


def test_units_that_differ_are_refused():
    metres, feet = (TABLE.rename(columns={"Höhe": name}) for name in ("level (metres)", "level_ft"))
    with pytest.raises(gf.InputError, match="record 1 is in m, record 2 is in ft"):
        gf.read_hazard(metres, feet)
    assert gf.read_hazard(metres, feet.rename(columns={"level_ft": "level_m"})).unit == "m"


def test_historic_peaks_are_not_ordinary_years():
    gauged = pd.DataFrame({"peak_dt": [f"{year}-03-01" for year in YEARS], "peak_va": PEAKS, "peak_cd": "5"})
    historic = pd.DataFrame({"peak_dt": ["1844-00-00"], "peak_va": [9.0], "peak_cd": ["2,7"]})
    assert fit(pd.concat([historic, gauged])) == fit(PEAKS)


def test_a_table_of_return_levels():
    periods = np.array([100, 2, 10, 500])
    table = pd.DataFrame({"Return period (years)": periods, "level": stats.gumbel_r(3, 0.4).isf(1 / periods)})
    assert fit(table, family="gumbel") == pytest.approx({"location": 3, "scale": 0.4})
