"""Tables in the layouts of agencies. All are synthetic, but for those from the shared data."""

import gzip
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gridfort as gf

from builders import said

DAYS = pd.to_datetime(
    [f"{year}-{month}-{day}" for year in range(1996, 2011) for month in range(1, 13) for day in (3, 13, 23)]
)
GUSTS = np.round(np.random.default_rng(5).gamma(6, 2, len(DAYS)), 1)
MAXIMA = pd.Series(GUSTS).groupby(DAYS.year).max()
PROSE = "".join(f"V{i:02d} = quantity number {i}, in 0.1 units (see note; {i})\n" for i in range(400))


def rows(form, values=GUSTS):
    return "".join(day.strftime(form).format(value) + "\n" for day, value in zip(DAYS, values, strict=True))


def read(tmp_path, text, name="record.txt", **options):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return gf.read_hazard(tmp_path / name, **{"family": "gumbel"} | options)


def is_fit_of(hazard, maxima=MAXIMA):
    assert tuple(hazard.parameters.values()) == pytest.approx(stats.gumbel_r.fit(maxima), rel=1e-4)
    return hazard.summary["hazard"]["years"] == len(maxima)


MONTHLY = pd.Series(GUSTS).groupby([DAYS.year, DAYS.month]).max().unstack()
LAYOUTS = {
    "prose, then a header in a comment": (
        PROSE + "\n# STN,YYYYMMDD,  DIR,  FX\n\n" + rows("  7,%Y%m%d, 180, {}"),
        "FX",
    ),
    "prose, no --value": (PROSE + "date;gust\n" + rows("%d.%m.%Y;{}"), None),
    "header and units in comments": ("#YY MM DD hh mm GST\n#yr mo dy hr mn m/s\n" + rows("%Y %m %d 06 50 {}"), "GST"),
    "short years": ("YY MM DD hh GST\n" + rows("%y %m %d 06 {}"), "GST"),
    "a legend of columns": (
        "# Column 1 Date\n# Column 2 Time\n# Column 3 Level\n" + rows("%Y/%m/%d 00:00 {}"),
        "level",
    ),
    "no header": (rows("%Y %m %d {}"), "column 4"),
    "facts above, as wide as the table": (
        "station;Port\nlat;50.1\nlon;8.2\nheight;12\nday;gust\n" + rows("%F;{}"),
        None,
    ),
    "a table of facts above": ("lat,lon,height\n50.1,8.2,12\n\ntime,gust\n" + rows("%FT%H:%M,{}"), None),
    "a row of units": ("date,gust\nUTC,m/s\n" + rows("%F,{}"), None),
    "a ruler": ("date        gust\n----------  ----\n" + rows("%F  {}"), None),
    "compact dates, oddly named": ("MESS,gust\n" + rows("%Y%m%d%H,{}"), None),
    "day of the year": ("YEAR,DOY,gust\n" + rows("%Y,%j,{}"), None),
    "day first, in columns": ("Tag;Monat;Jahr;gust\n" + rows("%d;%m;%Y;{}"), None),
    "decimal years": (
        "t,gust\n"
        + "".join(
            f"{d.year + (d.dayofyear - 1) / (365 + d.is_leap_year):.4f},{v}\n" for d, v in zip(DAYS, GUSTS, strict=True)
        ),
        None,
    ),
    "three decimals between semicolons": ("date;Value\n" + rows("%F;{:9.3f}"), None),
    "flag letters": ("date,gust\n" + rows("%F,{}", [f"{v}{' E' * (i % 7 == 0)}" for i, v in enumerate(GUSTS)]), None),
    "series in one column": ("date,element,value\n" + rows("%F,PRCP,{}", 9 * GUSTS) + rows("%F,WSF2,{}"), "WSF2"),
    "a column for each month": (
        "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec\n" + MONTHLY.to_csv(header=False),
        None,
    ),
    "a word after the last rows": ("yyyy mm dd gust\n" + rows("%Y %m %d {}")[:-1] + " Provisional\n", "gust"),
    "a gauge with its place": ("date,lat,lon,gust\n" + rows("%F,50.1,8.2,{}"), None),
    "json": (
        json.dumps({"meta": {"id": 1}, "data": [{"t": str(d), "v": v} for d, v in zip(DAYS, GUSTS, strict=True)]}),
        "v",
    ),
}


@pytest.mark.parametrize(("text", "value"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(text, value, tmp_path):
    assert is_fit_of(read(tmp_path, text, value=value))


@pytest.mark.parametrize(("header", "good", "bad"), [("Use flag", 1, 0), ("quality", "Good", "Rejected")])
def test_flags_that_rule_a_record_out(header, good, bad, tmp_path):
    hazard = read(tmp_path, f"date,gust,{header}\n" + rows(f"%F,{{}},{good}") + f"2004-02-05,180,{bad}\n")
    assert is_fit_of(hazard) and said(hazard, f"1 record left out, as column '{header}'")


def test_an_unknown_flag_on_a_spike_is_named_with_its_remedy(tmp_path):
    text = "date,gust,qc\n" + rows("%F,{},1") + "2004-02-05,180,4\n"
    assert said(read(tmp_path, text), '--where "qc!=4"')
    assert is_fit_of(read(tmp_path, text, where="qc!=4"))


def test_codes_are_dropped_or_named(tmp_path):
    def with_code(code):
        return read(tmp_path, "date,gust\n" + rows("%F,{}") + "".join(f"200{i}-02-05,{code}\n" for i in range(4)))

    assert is_fit_of(with_code(99.0)) and said(with_code(99.0), "99 stands far above")
    assert read(tmp_path, (tmp_path / "record.txt").read_text(), missing="none").level(100) > 60
    assert said(with_code(150), "give --missing 150")
    assert is_fit_of(read(tmp_path, "# missing value: -7.5\ndate,gust\n" + rows("%F,{}") + "2011-01-01,-7.5\n"))


def test_rejected_water_years_of_the_nrfa(tmp_path):
    peaks = "".join(f"20 Nov {year}, {peak:.3f}, 1.2\n" for year, peak in MAXIMA.items())
    text = f"[STATION NUMBER]\n1\n[END]\n[AM Rejected]\n1999,2000\n[END]\n[AM Values]\n{peaks}[END]\n"
    assert is_fit_of(read(tmp_path, text, "1.AM"), MAXIMA.drop([1999, 2000]))


def test_archives(tmp_path):
    text = "date;gust\n" + rows("%Y%m%d;{}")
    (tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("data/product.txt", text)
        archive.writestr("parameters.txt", "name;unit\ngust;m/s\n")
    for given in (tmp_path / "a.csv.gz", tmp_path / "a.zip", f"{tmp_path}/a.zip:product.txt"):
        assert is_fit_of(gf.read_hazard(given, family="gumbel", value="gust"))
    (tmp_path / "cut.zip").write_bytes((tmp_path / "a.zip").read_bytes()[:500])
    with pytest.raises(gf.InputError, match="cut.zip: this cannot be unpacked"):
        gf.read_hazard(tmp_path / "cut.zip")


YEARS = np.array([2, 5, 10, 25, 50, 100, 500])
LEVELS = stats.gumbel_r(4, 0.7).isf(1 / YEARS)
RARITIES = {
    "AEP": 1 / YEARS,
    "AEP (%)": 100 / YEARS,
    "Annual exceedance probability": [f"{100 / one:g}%" for one in YEARS],
    "Non-exceedance probability": 1 - 1 / YEARS,
    "Annual rate of exceedance": -np.log1p(-1 / YEARS),
    "Return period [years]": YEARS,
    "T": YEARS,
    "Wiederkehrzeit": YEARS,
    "Event": [f"1 in {one}" for one in YEARS],
    "something": YEARS,
}


@pytest.mark.parametrize("header", RARITIES)
def test_levels_by_rarity(header, tmp_path):
    hazard = read(tmp_path, pd.DataFrame({header: RARITIES[header], "level": LEVELS}).to_csv(index=False))
    assert hazard.parameters == pytest.approx({"location": 4, "scale": 0.7})


def test_levels_in_a_column_for_each_return_period(tmp_path):
    table = pd.DataFrame([LEVELS * k for k in (1, 2, 3, 4, 5)], list("abcde"), [f"{one}yr" for one in YEARS])
    text = table.rename_axis("reach").to_csv()
    assert read(tmp_path, text, where="reach=b").parameters == pytest.approx({"location": 8, "scale": 1.4})
    with pytest.raises(gf.InputError, match="5 rows are not years"):
        read(tmp_path, text, value="100yr")


def test_rows_are_years_only_if_nothing_speaks_against_it(tmp_path):
    with pytest.raises(gf.InputError, match="rise in step with column 'stage'"):
        read(tmp_path, pd.DataFrame({"stage": np.sqrt(LEVELS), "flow": LEVELS}).to_csv(index=False), value="flow")
    storms = pd.DataFrame({"storm": list("ABCDEFGH"), "gust": GUSTS[:8]}).to_csv(index=False)
    assert said(read(tmp_path, storms), "taken as one year's maximum")
    hours = pd.date_range("2017-09-20", periods=12, freq="6h")
    track = pd.DataFrame(
        {"time": hours, "lat": 15 + np.arange(12) / 2, "lon": -60.0 - np.arange(12), "wind": GUSTS[:12]}
    )
    with pytest.raises(gf.InputError, match="as a storm's track does"):
        read(tmp_path, track.to_csv(index=False), value="wind")


@pytest.mark.parametrize(
    ("name", "value", "years", "level"),
    [("etmgeg_260.txt", "FXX", 22, 372.34), ("dwd_monthly_03987.zip", "MX_FX", 50, 47.138)],
)
def test_real_downloads(name, value, years, level, shared):
    hazard = gf.read_hazard(shared / "agencies" / name, value=value, family="gumbel")
    assert (hazard.summary["hazard"]["years"], hazard.level(100)) == (years, pytest.approx(level, rel=2e-5))
