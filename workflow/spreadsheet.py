"""The cells of the table of patients, as a spreadsheet may have saved it."""
import codecs
import csv
import io
import re
from pathlib import Path

# Below these keys stands a name of the user's, whose capitals count.
NAMED = {"compare.scans", "compare.eit", "compare.recordings", "simulate.runs", "segment.mask_labels"}


def read_text(table: str) -> str:
    content = Path(table).read_bytes()
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def as_key(title: str) -> str:
    parts = title.strip().split(".")
    keys = ["_".join(part.lower().split()) for part in parts]
    if ".".join(keys[:2]) in NAMED:
        keys[2:3] = parts[2:3]
    return ".".join(keys)


def by_title(titles: list[str], cells: list[str], place: str) -> dict[str, str]:
    if any(cell.strip() for cell in cells[len(titles):]):
        raise ValueError(f"{place}: has more cells than there are titles. Put a cell with a comma in quotes.")
    return {title.strip(): cell.strip()
            for title, cell in zip(titles, cells + [""] * len(titles)) if title.strip()}


def read_rows(table: str) -> tuple[str, dict[int, dict[str, str]]]:
    """The delimiter, and by their lines the rows below the titles, each with a cell under every title."""
    text = read_text(table)
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        for titles in reader:
            keys = [as_key(title) for title in titles]
            if "patient" in keys and "ct" in keys:
                if twice := [key for key in keys if key and keys.count(key) > 1]:
                    raise ValueError(f"{table}:{reader.line_num}: has two columns '{twice[0]}'. Keep one.")
                return delimiter, {
                    reader.line_num: by_title(titles, cells, f"{table}:{reader.line_num}") for cells in reader
                }
    raise ValueError(f"{table}: no row has the titles 'patient' and 'ct'. Add them, and save it as CSV.")


def as_setting(cell: str, delimiter: str, place: str) -> str:
    """A number loses its marks between thousands, and gets a decimal point."""
    grouped = re.fullmatch(r"(-?[1-9]\d{0,2}([., '\u00a0\u202f])\d{3}(?:\2\d{3})*)([.,]\d+)?", cell)
    if grouped and not re.fullmatch(r"-?\d+[.,]\d+", cell):
        return grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", ".")
    if grouped and delimiter == ",":
        return cell.replace(",", "")
    if grouped:
        raise ValueError(f"{place} is {cell}, which may be over a thousand or not. Write it without a mark"
                         " between thousands, or with more or fewer than three decimals.")
    return cell.replace(",", ".") if re.fullmatch(r"-?\d+,\d+", cell) else cell


def as_carried(cell: str, delimiter: str) -> str:
    """A decimal comma becomes a point, unless it may be a mark between thousands. All else stays."""
    decimal = re.fullmatch(r"-?\d+,\d+", cell) and not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell)
    return cell.replace(",", ".") if decimal and delimiter != "," else cell
