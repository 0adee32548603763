"""Files for tests of reading, and ways to see what the program has read of them."""

import io
import json
import zipfile
from datetime import datetime
from pathlib import Path
from xml.sax.saxutils import escape

import netCDF4
import numpy as np
import pandas as pd

FAULTS = Path(__file__).parents[1] / "faults"
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def fit_plane(mrts, names=("lon", "lat"), *options, box=(0, 20, 30, 60), covariate=False):
    """A quick model `m`. With the `covariate` c, its mean is c."""
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.uniform(box[::2], box[1::2], (30, 2)), columns=list(names))
    table["v"] = random.normal(size=30)
    if covariate:
        table["c"] = random.normal(0, 1000, 30)
        table["v"] = table.c + 1e-6 * table.v
        options = (*options, "--covariates", "c")
    table.to_csv("plane.csv", index=False)
    mrts("fit", "plane.csv", "--method", "ml", "-k", 3, "-o", "m", *options)


def as_read(mrts, name, *options, text=False):
    """The table that a file is taken for, by a model `m` of one replicate."""
    output = mrts("predict", "m", "--at", name, "--keep", *options)
    table = pd.read_csv(io.StringIO(output), dtype=str, keep_default_na=not text)
    table = table.drop(columns=["mean", "sd", "sd_obs"])
    return table if text else table.apply(exactly_as_numbers)


def exactly_as_numbers(column):
    try:
        return column.map(float)
    except ValueError:
        return column


def sampled(mrts, raster, east, north):
    """A raster's values at points, by a model from fit_plane with its covariate."""
    Path("at.csv").write_text("".join(f"{x},{y}\n" for x, y in np.broadcast(east, north)))
    return mrts.table("predict", "m", "--at", "at.csv", "--raster", f"c={raster}")["mean"].values


def write_netcdf(path, variables, form="NETCDF3_CLASSIC", unlimited=None, **attributes):
    """Each variable is its dimensions in one string, its values as stored, and any attributes."""
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts(attributes)
        for name, (dimensions, given, *rest) in variables.items():
            values, own = np.asarray(given), dict(*rest)
            if values.dtype == np.int64 and form != "NETCDF4":
                values = values.astype("i4")
            for dimension, size in zip(dimensions.split(), values.shape, strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, None if dimension == unlimited else size)
            kind = str if values.dtype.kind == "U" else values.dtype
            fill = own.pop("_FillValue", None)
            variable = file.createVariable(name, kind, dimensions.split(), fill_value=fill)
            variable.set_auto_maskandscale(False)
            variable[...] = values.astype(object) if kind is str else values
            for key, value in own.items():
                variable.setncattr(key, value)


def write_points(path, places, fields, crs=None):
    """GeoJSON. A place or a field's entry may be None."""
    features = [
        {
            "type": "Feature",
            "properties": {name: values[i] for name, values in fields.items()},
            "geometry": None if place is None else {"type": "Point", "coordinates": list(place)},
        }
        for i, place in enumerate(places)
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    Path(path).write_text(json.dumps({"type": "FeatureCollection", **system, "features": features}))


def xlsx_cell(cell, place):
    if isinstance(cell, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
    if isinstance(cell, datetime):
        days = (cell - datetime(1899, 12, 30)).total_seconds() / 86400
        return f'<c r="{place}" s="1"><v>{days}</v></c>'
    return "" if cell is None else f'<c r="{place}"><v>{cell}</v></c>'


def write_xlsx(path, sheets, settings="", dates="yyyy-mm-dd h:mm"):
    """Rows by the name of each sheet. `dates` is a format, or the number of a built-in one."""
    schemas = "http://schemas.openxmlformats.org"
    main = f'xmlns="{schemas}/spreadsheetml/2006/main"'
    relations = f"{schemas}/officeDocument/2006/relationships"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    types = listed = links = ""
    style = dates if isinstance(dates, int) else 164
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for n, (name, rows) in enumerate(sheets.items(), 1):
            body = "".join(
                f'<row r="{i}">'
                + "".join(xlsx_cell(cell, f"{chr(65 + j)}{i}") for j, cell in enumerate(row))
                + "</row>"
                for i, row in enumerate(rows, 1)
                if row
            )
            member = f"worksheets/sheet{n}.xml"
            file.writestr(
                f"xl/{member}", f"<worksheet {main}><sheetData>{body}</sheetData></worksheet>"
            )
            types += f'<Override PartName="/xl/{member}" ContentType="{kind}"/>'
            listed += f'<sheet name="{name}" sheetId="{n}" r:id="rId{n}"/>'
            links += f'<Relationship Id="rId{n}" Type="{relations}/worksheet" Target="{member}"/>'
        file.writestr("[Content_Types].xml", f"<Types>{types}</Types>")
        file.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        file.writestr(
            "xl/workbook.xml",
            f'<workbook {main} xmlns:r="{relations}"><workbookPr {settings}/>'
            f"<sheets>{listed}</sheets></workbook>",
        )
        file.writestr(
            "xl/styles.xml",
            f'<styleSheet {main}><numFmts><numFmt numFmtId="164" formatCode="{dates}"/>'
            f'</numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="{style}"/>'
            "</cellXfs></styleSheet>",
        )


def cut(path, share):
    """Keeps that share of a file's bytes."""
    whole = Path(path).read_bytes()
    Path(path).write_bytes(whole[: int(share * len(whole))])
