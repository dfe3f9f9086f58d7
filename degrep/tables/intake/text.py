"""A text file as a grid: its encoding, its separator, and a fast way through a long one."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from degrep.errors import InputError
from degrep.tables import limits
from degrep.tables.intake.cells import STORED, Pool
from degrep.tables.intake.grid import Grid, encode, encode_rows
from degrep.tables.intake.request import COMMA, Request
from degrep.tables.intake.spelling import MISSING, NUMBER, PLAIN, TEXT, spell
from degrep.tables.intake.words import Role, role_of

SPACES = " "
_EDGE_LINES = 300  # lines at each end of a long file that are read with full care
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TOKEN = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^()\[\]\d]{1,12}[)\]]| (?:%|°[CF])(?![^ \t]))?')
_SAVE_AS = "Save the table as CSV or xlsx."


def as_utf8(content: bytes, request: Request) -> bytes:
    """The text in UTF-8, with one kind of line end."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:4000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        content = content.decode(encoding, errors="replace").encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            encoding = _legacy_encoding(content)
            request.note(f"The file is not UTF-8, and was read as {encoding}. Check any accented labels.")
            content = content.decode(encoding, errors="replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8)
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4000].rstrip(b"\0"))) > 2 or content[:5] == b"%PDF-":
        raise InputError(f"This is not a text table or a workbook. {_SAVE_AS}")
    if re.match(rb"\s*(<[?!a-zA-Z][^>]*>\s*<|\{\s*\"|\[\s*[\[{])", content[:4000]):
        raise InputError(f"This is HTML, XML or JSON, and not a table that degrep reads. {_SAVE_AS}")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _legacy_encoding(content: bytes) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content[:1_000_000].splitlines() if not line.isascii())[:50_000]
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}", sample):  # a degree sign, an accent
        if re.search(rb"\xa1C", sample):
            return "mac_roman"
        return "cp850" if re.search(rb"\xf8C", sample) else "cp1252"
    common = ["cp1252", "cp1251", "cp932", "gb18030", "cp949", "big5", "cp1250", "cp1253"]
    matches = from_bytes(sample, cp_isolation=common)

    def known_headings(text: str) -> int:  # a few words are too little for statistics alone
        return sum(role_of(word) != Role.UNKNOWN for word in re.findall(r"[^\x00-\x7f]+", text[:2000]))

    ranked = [*(match.encoding for match in matches), *common]
    return max(ranked, key=lambda name: known_headings(sample.decode(name, errors="replace")))


def read_text(pool: Pool, content: bytes, request: Request) -> Grid:
    content = as_utf8(content, request)
    lines = content.count(b"\n")
    limits.check_lines(lines)
    top, bottom = _edges(content) if lines > 10 * _EDGE_LINES else (len(content), len(content))
    head, tail = _lines(content[:top]), _lines(content[bottom:])
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', head[0] if head else "", re.IGNORECASE):
        head[0] = ""
    separator = declared[1] if declared else _separator(head[: 2 * _EDGE_LINES] + tail)
    if tail:
        if grid := _long_file(pool, head, content[top:bottom], tail, separator, request):
            return grid
        head += _lines(content[top:])
    rows, unaligned = _split(head, separator)
    widths = np.array([len(row) for row in rows], dtype=int)
    code, number = encode_rows(pool, rows, int(widths.max(initial=1)) or 1)
    row = np.arange(1, len(rows) + 1)
    return Grid(pool, code, number, row, separator=separator, widths=widths, unaligned=unaligned)


def _lines(content: bytes) -> list[str]:
    return content.decode().replace("\r\n", "\n").removesuffix("\n").split("\n") if content else []


def _edges(content: bytes) -> tuple[int, int]:
    top, bottom = 0, len(content)
    for _ in range(_EDGE_LINES):
        top, bottom = content.index(b"\n", top) + 1, content.rindex(b"\n", 0, bottom - 1) + 1
    return top, bottom


def _figures(cells: list[str]) -> int:
    return sum(spell(cell.strip()).kind >= NUMBER for cell in cells[:50])


def _separator(lines: list[str]) -> str:
    """The one that yields the most figures; '' for a single column."""
    sample = [
        line[:2000].strip(" ") for line in lines if re.search(r"\d", line) and not line.startswith("# ")
    ]
    whole = [spell(line.strip('"')) for line in sample]
    figures = [cell for cell in whole if cell.kind >= NUMBER]
    if len(figures) > len(sample) / 2 and len({cell.suffix for cell in figures} - {">", "<"}) == 1:
        words = [line for line in lines if line.strip() and spell(line.strip('" ')).kind == TEXT]
        spaced = sum(bool(re.search(r"\d \d", line)) for line in sample) > len(sample) / 2
        commas = [line for line in sample if "," in line and '"' not in line]
        statuses = commas and all(re.search(r",[01]$", line) for line in commas)
        if not spaced and not (commas and (statuses or not words or "," in words[-1])):
            return ""

    def score(separator: str) -> float:
        rows = [_cells(line, separator) for line in sample]
        split = [row for row in rows if len(row) > 1]
        # A cell such as "05;0" shows that the line was cut at its decimal commas.
        broken = sum(bool(re.search(r"\d[;\t|]|[;\t|]-?\d", cell)) for row in split for cell in row[:50])
        return (sum(map(_figures, split)) - broken) * (0.6 if separator == SPACES else 1)

    scores = {separator: score(separator) for separator in ("\t", ";", "|", ",", SPACES)}
    best = max(scores, key=scores.__getitem__)
    if best == "," and scores[SPACES] > 0.3 * scores[","]:
        comma_in_words = any(re.search(r"[^\d],|,[^\d]", line) for line in lines[:1] + sample[-20:])
        if not comma_in_words and all(re.search(r"\S +-?\d+(,\d+)?$", line) for line in sample[1:20]):
            return SPACES
    return best if scores[best] > 0 else next((mark for mark in "\t;," if lines and mark in lines[0]), "")


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [token.strip('"') for token in _TOKEN.findall(line)]
    return next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True), [])


def _split(lines: list[str], separator: str) -> tuple[list[list[str]], list[int]]:
    if not separator:
        return [[line.strip().strip('"')] for line in lines], []
    if separator == SPACES:
        rows, unaligned = _split_at_spaces(lines)
    else:
        rows, unaligned = list(_records(lines, separator)), []
    for index, row in enumerate(rows):
        if (
            row
            and row[0][:1] in "#`-=_+:"
            and (plain := _without_markup(row, rows[index + 1 : index + 2])) != row
        ):
            rows[index] = plain
    _name_row_names(rows, lines, separator)
    return rows, unaligned


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    count = last = 0
    unclosed = "has a quotation mark that is not closed. Close it, or remove it."
    try:
        for count, row in enumerate(reader, 1):
            if reader.line_num > last + 1:
                inner = (line for cell in row for line in cell.split("\n")[1:])
                if any(separator in line and _figures(line.split(separator)) for line in inner):
                    raise InputError(f"Row {count} {unclosed}")
                row = [" ".join(cell.split()) for cell in row]
            last = reader.line_num
            yield row
    except csv.Error:
        raise InputError(f"Row {count + 1} has a cell too long to be data, or {unclosed}") from None


def _without_markup(row: list[str], below: list[list[str]]) -> list[str]:
    """Rules and code fences are blank. A comment is one cell, unless it is the headings."""
    whole = " ".join(row).strip()
    if whole.startswith("```") or (re.fullmatch(r"[-=_+:| ]+", whole) and re.search(r"[-=_]{3}", whole)):
        return []
    if not re.match(r"#+ ", whole) or (row[0] == "#" and below and len(row) == len(below[0])):
        return row
    bare = [row[0].lstrip("# "), *row[1:]] if row[0].strip("# ") else row[1:]
    if below and len(bare) == len(below[0]) and _figures(below[0]) and not _figures(bare):
        return bare
    return [whole]


def _name_row_names(rows: list[list[str]], lines: list[str], separator: str) -> None:
    """R writes a name at the start of each row, and no heading over them."""
    body = [row for row in rows[1:] if row]
    if len(body) > 1 and len(rows[0]) > 1 and all(len(row) == len(rows[0]) + 1 for row in body):
        first = [row[0] for row in body]
        counts = separator != "," and first == [str(number) for number in range(1, len(body) + 1)]
        quoted = lines[0].startswith('"') and lines[1].startswith('"') and len(set(first)) == len(first)
        if (counts or quoted) and body[0][-1].strip():
            rows[0] = ["", *rows[0]]


def _split_at_spaces(lines: list[str]) -> tuple[list[list[str]], list[int]]:
    rows = [_cells(line, SPACES) for line in lines]
    data = [
        bool(row) and 2 * _figures(row[-4:]) >= min(4, len(row)) - 1 and _figures(row) > 0 for row in rows
    ]
    sizes = Counter(len(row) for row, is_data in zip(rows, data, strict=True) if is_data)
    width = max(sizes, key=lambda size: (sizes[size] * size, size), default=1)
    full = [
        line for line, row, is_data in zip(lines, rows, data, strict=True) if is_data and len(row) == width
    ]
    spans = np.array([[token.span() for token in _TOKEN.finditer(line)] for line in full[:1000]]).reshape(
        -1, width, 2
    )
    starts, ends = spans[:, :, 0].min(axis=0, initial=1 << 30), spans[:, :, 1].max(axis=0, initial=0)
    aligned = (ends[:-1] < starts[1:]).all() and any("  " in line for line in full[:1000])
    unaligned = []
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if not row or len(row) == width:
            continue
        if len(phrases := re.split(r" {2,}|\t", line.strip())) == width:
            rows[index] = phrases
        elif len(row) > width and len(joined := _join_headings(row)) == width:
            rows[index] = joined
        elif aligned and len(row) < width and (placed := _by_position(line, starts, ends)):
            rows[index] = placed
        elif data[index]:
            unaligned += [index + 1] if len(row) < width else []
        elif row[0] == "Data:":
            rows[index] = row[1:]
        elif len(row) == width - 1 and (index == 0 or line.startswith(" ")):
            rows[index] = ["", *row] if line.startswith(" ") else row
        elif row[0] != "#":
            rows[index] = [line.strip()]
    return rows, unaligned


def _join_headings(tokens: list[str]) -> list[str]:
    """Put "Unit 1", "500 h" and "Serial No" together again."""
    joined: list[str] = []
    for token in tokens:
        pair = f"{joined[-1]} {token}" if joined else ""
        numbered = bool(re.fullmatch(r"[^\W\d]+ (\d+|no\.?|id|number)", pair, re.IGNORECASE))
        if pair and (
            spell(pair).kind > NUMBER or (numbered and tokens.count(joined[-1]) + token.isalpha() > 1)
        ):
            joined[-1] = pair
        else:
            joined.append(token)
    return joined


def _by_position(line: str, starts: np.ndarray, ends: np.ndarray) -> list[str] | None:
    cells = [""] * len(starts)
    for token in _TOKEN.finditer(line):
        under = np.flatnonzero((starts < token.end()) & (ends > token.start()))
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = token[0]
    return cells


def _long_file(
    pool: Pool, head: list[str], middle: bytes, tail: list[str], separator: str, request: Request
) -> Grid | None:
    """Let pandas read the middle of a long file, if it is regular. None if it is not."""
    (top, unaligned), (bottom, more) = _split(head, separator), _split(tail, separator)
    width, length = len(top[-1]), middle.count(b"\n")
    if unaligned or more or len(top) != len(head) or not separator or not width or b"\n#" in middle:
        return None
    limits.check_shape(length, width)
    sample = [row for row in top[-_EDGE_LINES // 2 :] + bottom[: _EDGE_LINES // 2] if len(row) == width]
    comma = separator != "," and any(re.fullmatch(r"-?\d+,\d+", cell) for row in sample for cell in row)
    plain = [_is_plain([row[j].strip() for row in sample], comma, separator, request) for j in range(width)]
    for row in top[:20]:  # labels such as 1.1 and 1.10 must stay apart
        for j, cell in enumerate(row[:width]):
            if role_of(cell) == Role.UNIT or cell in request.unit:
                plain[j] &= all(line[j].strip().isdigit() for line in sample)
    try:
        frame = pd.read_csv(
            io.BytesIO(middle),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            dtype={j: object for j in range(width) if not plain[j]},
            decimal="," if comma else ".",
            keep_default_na=False,
            na_values={
                j: ["", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "-"] for j in range(width) if plain[j]
            },
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except ValueError:
        return None
    if frame.shape != (length, width) or (
        separator == SPACES and (frame[width - 1].isna() | (frame[width - 1] == "")).any()
    ):
        return None
    rows = top + bottom
    widths = np.insert([len(row) for row in rows], len(top), np.full(length, width))
    limits.check_shape(len(widths), int(widths.max()))
    code = np.zeros((len(widths), widths.max()), np.int32, order="F")
    number = np.full(code.shape, np.nan, order="F")
    edge, inside = np.r_[: len(top), len(top) + length : len(widths)], slice(len(top), len(top) + length)
    code[edge], number[edge] = encode_rows(pool, rows, code.shape[1])
    for j in range(width):
        code[inside, j], number[inside, j] = encode(pool, frame[j])
        if frame[j].dtype.kind in "fi":
            for index, row in zip(edge, rows, strict=True):
                if j < len(row) and PLAIN.fullmatch(cell := _with_point(row[j].strip(), comma)):
                    code[index, j], number[index, j] = STORED, float(cell)
    if frame.select_dtypes("float").pipe(lambda floats: (floats.iloc[:1000] % 1 > 0).any(axis=None)):
        request.decimal = request.decimal or (COMMA if comma else "point")
    return Grid(pool, code, number, np.arange(1, len(widths) + 1), separator=separator, widths=widths)


def _with_point(cell: str, comma: bool) -> str:
    return cell.translate(str.maketrans(",.", ".,")) if comma else cell


def _is_plain(cells: list[str], comma: bool, separator: str, request: Request) -> bool:
    """Whether pandas would read these cells as we do."""
    figures = [cell for cell in cells if spell(cell).kind > MISSING]
    if not all(PLAIN.fullmatch(_with_point(cell, comma)) for cell in figures):
        return False
    marked = [spell(cell) for cell in figures if not cell.lstrip("-").isdigit()]
    if request.decimal:
        return comma == (request.decimal == COMMA)
    sure = any(np.isnan(cell.with_point + cell.with_comma) for cell in marked)
    return sure or not marked or (separator == "," and len(marked) == len(figures))
