"""Turn bytes into text, a block of whole lines at a time."""

import codecs
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from edgewalk.errors import InputError
from edgewalk.graph.files.cells.unpacking import Content
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import Notes, line_error

LINE_END = re.compile(r"\r\n?|\n")

_BLOCK_BYTES = 2**20
# A few accented names would often pass for one of these.
_RARE_ENCODINGS = (
    "hz", "utf-7", "mac-latin2", "mac-iceland", "mac-turkish", "mac-greek", "hp-roman8", "cp775"
)  # fmt: skip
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
        encoding = notes.guessed["encoding"] = _detected_encoding(content, notes)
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


def _detected_encoding(content: Content, notes: Notes) -> str:
    """From the first stretch of the file that is not plain ASCII."""
    content.file.seek(0)
    chunks = iter(lambda: content.file.read(_BLOCK_BYTES // 16), b"")
    rest = itertools.dropwhile(lambda chunk: chunk.isascii() and b"\0" not in chunk, chunks)
    if not (sample := b"".join(itertools.islice(rest, 2))):
        return "utf-8"
    import chardet

    # An XML file declares its encoding at its start.
    sample = content.head(256) * (content.file.tell() > len(sample)) + sample
    found = chardet.detect(
        sample, compat_names=False, prefer_superset=True, exclude_encodings=_RARE_ENCODINGS
    )
    if not (encoding := (found["encoding"] or "").removesuffix("-sig")):
        raise InputError(
            "it is binary data, not a graph file. Give an edge list, or another format "
            "listed under --format."
        )
    if not encoding.startswith("utf"):
        words = re.findall(r"[^\s,;\"<>]+", sample.decode(encoding, "replace"))
        shown = list(dict.fromkeys(word[:40] for word in words if not word.isascii()))[:3]
        notes.warnings.append(
            f"The file is not UTF-8, so it was read as {encoding}, which gives "
            f"{', '.join(map(repr, shown))}. If that is garbled, name the encoding with --encoding."
        )
    return encoding
