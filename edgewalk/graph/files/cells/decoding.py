"""Turn bytes into text, a block of whole lines at a time."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import Notes, line_error

LINE_END = re.compile(r"\r\n?|\n")

_BLOCK_BYTES = 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old or locked Excel workbook. Save it as .xlsx, with no password",
    b"ARROW1\0": "an Arrow or Feather file. Save it as Parquet or CSV",
    b"ORC\n\x06": "an ORC file. Save it as Parquet or CSV",
    b"\x89HDF": "an HDF5 file. Save it as Parquet or CSV",
    b"\x93NUMPY": "a NumPy array. Load it with numpy.load, and pass the matrix",
    **{
        bytes([0x80, protocol]): "a Python pickle, which could run code. Save it as GraphML or CSV"
        for protocol in range(2, 6)
    },
    **dict.fromkeys((b"RDX2\n", b"RDX3\n", b"X\n\0\0"), "an R data file. Save it with write.csv"),
    **dict.fromkeys((b"<stata_dta>", b"r\x02\x01\0"), "a Stata file. Save it as CSV"),
    b"$FL2@": "an SPSS file. Save it as CSV",
    b"%PDF": "a PDF document. Give the data file itself",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard. Pipe it in: zstd -dc FILE | edgewalk info -",
    b"7z\xbc\xaf": "a 7-Zip archive. Unpack it first",
    b"Rar!\x1a": "a RAR archive. Unpack it first",
    b"MATLAB 5.0": "a MATLAB file. Load it with scipy.io.loadmat, and pass the matrix",
    b"SQLite format 3": "a database. For a job's graph, give job:NAME with --db",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Run: git lfs pull",
}
_NON_LATIN_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]


@dataclass(frozen=True)
class Text:
    content: Content
    encoding: str
    limits: ReadLimits
    title_lines: int = 0
    """Lines at the top that are given as blank ones."""

    def blocks(self) -> Iterator[tuple[int, str]]:
        """The number of each block's first line, and its text with the line ends as they were."""
        decoder = codecs.getincrementaldecoder(self.encoding)()
        line, rest, position = 1, "", 0
        while True:
            self.content.file.seek(position)
            chunk = self.content.file.read(min(_BLOCK_BYTES, self.limits.max_line_bytes))
            try:
                text = rest + decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                raise self._undecodable(error, line + count_lines(rest)) from error
            position += len(chunk)
            if "\0" in text:
                raise line_error(
                    line + count_lines(text[: text.index("\0")]),
                    "holds binary data, so this is not a text file or it is damaged. "
                    "Give an edge list, or another format listed under --format.",
                )
            first_end = LINE_END.search(text)
            self.limits.check("max_line_bytes", first_end.start() if first_end else len(text), line)
            # A CR at the very end may be half of a CRLF.
            cut = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if chunk else len(text)
            block, rest = text[:cut], text[cut:]
            if block:
                yield line, self._untitled(_without_marks(block), line)
                line += count_lines(block)
            if not chunk:
                return

    def pieces(self) -> Iterator[str]:
        """The text cut anywhere, for formats in which one line may be the whole file."""
        self.content.file.seek(0)
        chunks = iter(lambda: self.content.file.read(_BLOCK_BYTES // 16), b"")
        line = 1
        try:
            for index, piece in enumerate(codecs.iterdecode(chunks, self.encoding)):
                yield piece if index else self._untitled(piece.lstrip("\ufeff"))
                line += count_lines(piece)
        except UnicodeError as error:
            raise self._undecodable(error, line) from error

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, trimmed, with its number."""
        for first, block in self.blocks():
            for number, line in enumerate(LINE_END.split(block), first):
                if trimmed := line.strip():
                    yield number, trimmed

    def check_declared_nodes(self, count: int, line: int) -> None:
        """A few bytes must not be able to ask for billions of nodes."""
        self.limits.check("max_nodes", count, line)
        self.limits.check("max_unlisted_nodes", count - self.content.size // 2, line)

    def head(self) -> str:
        start = self.content.head(_BLOCK_BYTES // 16)
        try:
            text = codecs.getincrementaldecoder(self.encoding)("replace").decode(start)
        except UnicodeError as error:  # Some codecs cannot replace, or need a byte-order mark.
            raise self._undecodable(error, 1) from error
        return self._untitled(text.lstrip("\ufeff"))

    def _untitled(self, text: str, line: int = 1) -> str:
        if line > self.title_lines:
            return text
        *titles, rest = LINE_END.split(text, self.title_lines - line + 1)
        return "\n" * len(titles) + rest

    def _undecodable(self, error: UnicodeError, line: int) -> InputError:
        if isinstance(error, UnicodeDecodeError):
            line += count_lines(error.object[: error.start].decode(self.encoding, "ignore"))
        return line_error(
            line, f"is not valid {self.encoding}. Mend it, or name the encoding with --encoding."
        )


def open_text(content: Content, encoding: str | None, limits: ReadLimits, notes: Notes) -> Text:
    if content.is_sheet:
        return Text(content, "utf-8", limits)
    head = content.head(4096)
    for mark, description in _OTHER_FILES.items():
        if head.startswith(mark):
            raise InputError(f"it is {description}.")
    if encoding is None:
        encoding = notes.guessed["encoding"] = _marked(head) or _unmarked(content, notes)
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(
            f"there is no encoding {encoding!r}. Try --encoding utf-8, utf-16 or cp1252."
        ) from error
    return Text(content, encoding, limits)


def count_lines(text: str) -> int:
    returns = text.count("\r") - text.count("\r\n") if "\r" in text else 0
    return text.count("\n") + returns


def _without_marks(block: str) -> str:
    """Files that were joined end to end have a byte-order mark at each join; DOS ends with ^Z."""
    if "\ufeff" in block:
        block = re.sub(r'("[^"]*")|(?<![^\r\n])\ufeff+', r"\1", block)
    return block.removesuffix("\x1a")


def _marked(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 16 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", head)
    # A declaration that can be read as ASCII is wrong if it says UTF-16.
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode().lower()
    return None


def _unmarked(content: Content, notes: Notes) -> str:
    decoder = codecs.getincrementaldecoder("utf-8")()
    content.file.seek(0)
    has_utf8 = False
    while True:
        chunk = content.file.read(_BLOCK_BYTES)
        try:
            has_utf8 |= not decoder.decode(chunk, final=not chunk).isascii()
        except UnicodeDecodeError as error:
            sample = error.object
            break
        if not chunk or b"\0" in chunk:
            return "utf-8"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample[:4096])) > min(len(sample), 4096) / 50:
        raise InputError(
            "it is binary data, not a graph file. Give an edge list, or another format "
            "listed under --format."
        )
    decoded = sample.decode("utf-8", "replace")
    broken = decoded.count("\ufffd")
    if has_utf8 or len(re.findall("[^\x00-\x7f\ufffd]", decoded)) >= 2 * broken:
        # Damaged UTF-8: reading it reports the line.
        return "utf-8"
    encoding = _code_page(sample)
    words = re.findall(r"[^\s,;\"<>]+", sample.decode(encoding, "replace"))
    example = next((word for word in words if not word.isascii()), "")
    notes.warnings.append(
        f"The file is not UTF-8, so it was read as {encoding}, which gives {example[:40]!r}. "
        "If that is garbled, name the encoding with --encoding."
    )
    return encoding


def _code_page(sample: bytes) -> str:
    """In Latin script, most letters of a word with an accent are ASCII."""
    words = set(re.findall(rb"[A-Za-z\x80-\xff]+", sample))
    letters = b"".join(word for word in words if not word.isascii())
    high = re.findall(rb"[\x80-\xff]", letters)
    if len(high) >= max(4, len(letters) / 2):
        from charset_normalizer import from_bytes

        foreign = b"\n".join(line for line in sample.splitlines()[:-1] if not line.isascii())
        if best := from_bytes(foreign or sample, cp_isolation=_NON_LATIN_PAGES).best():
            return best.encoding
    if b"\r" in sample and b"\n" not in sample and re.search(rb"[\x81-\x90\x98-\x9f]", sample):
        # Older versions of Excel for Mac.
        return "mac-roman"
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", sample) else "cp1252"
