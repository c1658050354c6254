import pytest

from pecnet import InputError
from pecnet.networks.formats.irradiance import read_irradiance

TMY3 = """723170,"SOMEWHERE",NC,-5.0,36.1,-79.9,273
Date (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),GHI (W/m^2),GHI source,GHI uncert (%),DNI (W/m^2),GH illum (lx)
01/31/1988,23:00,7,0,1,8,3,0
01/31/1988,24:00,7,12.5,1,8,3,0
02/01/1995,01:00,7,800,1,8,3,0
"""
NSRDB = """Source,Location ID,GHI Units,Version
NSRDB,1,w/m2,3
Year,Month,Day,Hour,Minute,DNI,Clearsky GHI,GHI
2020,1,1,23,30,1,5,0
2020,1,2,0,0,1,5,12.5
2020,1,2,0,30,1,5,800
"""
PVGIS = """Latitude (decimal degrees): 45.000
month,year
1,2008
time(UTC),T2m,G(h),Gb(n)
20080101:0700,2.0,0.0,-0.0
20080101:0800,2.0,12.5,0.0
20080101:0900,2.0,800.0,0.0

G(h): Global irradiance on the horizontal plane (W/m2)
PVGIS (c) 2001-2024
"""


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, encoding="utf-8"):
        (file := tmp_path / "sun.csv").write_text(text, encoding=encoding)
        return read_irradiance(file, column)

    return read


@pytest.mark.parametrize(
    ("text", "step"),
    [
        (TMY3, 3600),
        (NSRDB, 1800),
        (PVGIS, 3600),
        ("-BEGIN HEADER-\nYEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN\n2020,1,1,7,0\n2020,1,1,8,12.5\n2020,1,1,9,800\n", 3600),
        ("hour,ghi_w_m2\n0,0\n1,12.5\n2,800\n", 3600),
        ("Zeit;Globalstrahlung\n;W/m²\n1.6.2020 11:50;-1,2\n1.6.2020 12:00;12,5\n1.6.2020 12:10;800\n", 600),
        ("when\tIrradiance\n11:00 AM\t0\n12:00 PM\t12.5\n1:00 PM\t800\n", 3600),
        ("time (s)  irradiance (W/m2)\n0 0\n60 12.5\n120 800\n", 60),
        ("time,GHI\n0,0\n1,12.5\n2,800\n", None),
        ("0\n12.5\n800\n", None),
        ("GHI\n0\n12,5\n800\n", None),
    ],
)
def test_forms(read, text, step):
    for encoding in ("utf-8", "utf-16"):
        found = read(text, encoding=encoding)
        assert (found.values, found.step) == ([0, 12.5, 800], step)


@pytest.mark.parametrize(
    ("cells", "decimal", "values"),
    [
        ("12,5 1.013", "comma", [12.5, 1013]),
        ("1.100,5 1.013", None, [1100.5, 1013]),
        ("12,5 1,013", None, [12.5, 1.013]),
        ("12.5 1.013", None, [12.5, 1.013]),
    ],
)
def test_the_column_has_one_decimal_mark(tmp_path, cells, decimal, values):
    (file := tmp_path / "sun.csv").write_text("hour;GHI\n0;{}\n1;{}\n".format(*cells.split()))
    assert read_irradiance(file, decimal=decimal).values == values


def test_a_column_can_be_named(read):
    assert read(TMY3, "DNI (W/m^2)").values == [3, 3, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: the file is empty"),
        ("hour,sun\n0,1\n1,2\n", "line 1: no column .* name it"),
        ("hour,GHI\n0,1\n1,-999\n", "line 3: expected an irradiance .* '-999'"),
        ("hour,GHI\n0,1\n1,\n2,5\n", "line 3: .* an empty cell"),
        ("hour,GHI\n0,1\n1,2\n3,5\n", "line 4: this row is 7200 s after"),
        ("hour,GHI\n2,1\n1,2\n0,5\n", "line 3: the rows go back"),
        ("hour,GHI (kWh/m2)\n0,1\n1,2\n", "line 1: .* says 'kWh'"),
        ("minute,GHI (Wh/m2)\n0,1\n1,2\n", "line 1: Wh/m2"),
        ("hour,GHI east,GHI west\n0,1,1\n1,2,2\n", "line 1: .* may each be"),
        ('hour,GHI\n0,1\n1,"1,013"\n', "line 3: .* decimals or thousands"),
        ("hour;GHI\n0;12,5\n1;1.013\n", "line 3: '1.013' may have decimals or thousands.*harvester.decimal"),
        ("12,5\n1.013\n800\n", "line 2: '1.013' may have"),
        *((f"hour,GHI\n0,{cell}\n1,2\n2,5\n", "line 2: expected an irradiance") for cell in ("", "n/a", "-", "1O")),
        ("GHI\n#N/A\n2\n5\n", "line 2: expected an irradiance"),
        ("GHI\nn/a\n2\n5\n", "line 2: expected an irradiance"),
        ("GHI\n2\n5\nn/a\n", "line 4: expected an irradiance"),
        ("time,GHI\n10:00,2\n11:00,5\n12:00,\n", "line 4: expected an irradiance"),
        ("1\n2\n\n4\n", "line 3: this row has no value"),
        ("hour,GHI\n0,1\n1,12,5\n", "line 3: this row has 3 values"),
        ("hour,GHI\nh,kW/m2\n0,1\n1,1\n", "line 1: .* says 'kW'"),
    ],
)
def test_faults_name_their_line(read, text, cause):
    with pytest.raises(InputError, match=f"sun.csv, {cause}"):
        read(text)
