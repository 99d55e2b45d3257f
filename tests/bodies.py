"""Bodies within the limit on bytes that are costly to read: the analysis, the body, and words of
its refusal."""

import io
import json
import zipfile

from models import clark

SIZE = 16_000_000


def _with_values(entry, count):
    head = json.dumps({"model": clark(), "vary": {"parameter": "harvest.rate", "values": "?"}})
    return head.replace('"?"', f"[{','.join([entry] * count)}]").encode()


def _workbook():
    import openpyxl

    openpyxl.Workbook().save(plain := io.BytesIO())
    row = "<row>" + "<c><v>1</v></c>" * 16_000 + "</row>"
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{row * 10}</sheetData></worksheet>'
    source = zipfile.ZipFile(plain)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, sheet if "sheet1" in name else source.read(name))
    return packed.getvalue()


def _formulas():
    equations = {f"x{i}": "+".join(f"{i}{k}*x{i}" for k in range(600)) for i in range(200)}
    model = {"type": "equations", "time": "discrete", "equations": equations}
    return json.dumps({"model": model | {"variables": dict.fromkeys(equations, 1)}, "duration": -1})


def _fields():
    return json.dumps({str(i): 0 for i in range(10**6)})


BODIES = {
    "quoted numbers": ("sweep", lambda: _with_values('"0.123456"', 10**6), "Text is not a number"),
    "numbers out of range": ("sweep", lambda: _with_values("1.5", 10**6), "out of range"),
    "too many numbers": ("sweep", lambda: _with_values("0", SIZE // 2), "limit of"),
    "empty lists": ("sweep", lambda: _with_values("[]", SIZE // 3), "limit of"),
    "empty objects": ("sweep", lambda: _with_values("{}", SIZE // 3), "limit of"),
    "brackets": ("sweep", lambda: b"[" * SIZE, "nests deeper"),
    "unknown fields": ("sweep", _fields, "limit of"),
    "long formulas": ("trajectory", _formulas, "out of range"),
    "one long row": ("fit", lambda: b"year,stock,recruits\n" + b"1," * (SIZE // 2), ""),
    "short rows": ("fit", lambda: b"year,stock,recruits\n" + b"11\n" * (SIZE // 3), "limit of"),
    "a packed workbook": ("fit", _workbook, ""),
}
