"""Detect a file's character encoding, and decode its bytes to text."""

import codecs
import locale
import re

from wired.errors import InputError
from wired.reading.options import Options, option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CYRILLIC_WORD = re.compile(rb"[\xa8\xc0-\xff][\xb8\xe0-\xff]+")
_ALPHABETS = ["cp1251", "cp1252", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"]
_SCRIPTS = ["gb18030", "big5", "cp932", "cp949", "euc_jp"]
_EAST_ASIAN_WINDOWS = ("gbk", "cp932", "cp949", "cp950")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 2**20


def decode(data: bytes, options: Options) -> str:
    encoding = options.encoding or _marked_encoding(data)
    if encoding is None:
        head = data[:4096]
        if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > len(head) / 50 + 1:
            raise InputError("this is not text, a workbook or Parquet; save it as CSV or xlsx")
        return _decode_unmarked(data, options)
    try:
        return data.decode(encoding).encode().decode()
    except (UnicodeError, LookupError):
        raise InputError(
            f"the text is not valid {encoding}; name its encoding with {option('encoding')}"
        ) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(data: bytes, options: Options) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    text = data.decode(errors="surrogateescape")
    remedy = f"if names look wrong, set {option('encoding')}"
    sample = text[:_SAMPLE]
    strays = len(_STRAY_BYTE.findall(sample))
    if len(re.findall(r"[^\x00-\x7f]", sample)) > 2 * strays:
        options.note(f"row {line} has bytes that are not UTF-8, read as cp1252; {remedy}")
        return _STRAY_BYTE.sub(_as_western, text)
    encoding = _guess_code_page(data)
    options.note(f"row {line} is not UTF-8, so the encoding was guessed as {encoding}; {remedy}")
    return data.decode(encoding, errors="replace")


def _as_western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace")


def _guess_code_page(data: bytes) -> str:
    # Imported here to start faster: few files need their encoding guessed.
    from charset_normalizer import from_bytes

    # A short name fits several of these, and the file was likely saved on a computer like this.
    local = codecs.lookup(locale.getencoding()).name
    if local in _EAST_ASIAN_WINDOWS and "\ufffd" not in data.decode(local, errors="replace"):
        return local
    # Digits would drown the few words that tell code pages apart.
    fields = dict.fromkeys(re.split(rb"[\r\n,;\t]+", data[:_SAMPLE]))
    words = b" ".join(field for field in fields if not field.isascii())
    # Detectors are unreliable on a few lone accents, which are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", words):
        return "cp1252"
    # Capitalised Cyrillic words also decode as Korean or Chinese, which a detector may prefer.
    runs = re.findall(rb"[\x80-\xff]{3,}", words)
    lower_case = sum(bool(_CYRILLIC_WORD.fullmatch(run)) for run in runs)
    pages = _ALPHABETS if 2 * lower_case >= len(runs) else _ALPHABETS + _SCRIPTS
    best = from_bytes(words, cp_isolation=pages).best()
    return "cp1252" if best is None else best.encoding
