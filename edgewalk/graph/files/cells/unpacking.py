"""Open a file, a pipe or an archive's member as plain bytes, within the size limits."""

import bz2
import contextlib
import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from edgewalk.errors import InputError, StoppedError
from edgewalk.graph.files.cells.workbooks import Workbook
from edgewalk.graph.files.choices import reworded
from edgewalk.graph.files.options import NO_ROOM, FileSizes, ReadLimits
from edgewalk.graph.files.reading import MAPPED_MAGIC, Notes

_CHUNK = 2**20
_HELD_IN_MEMORY = 32 * 2**20
_FORECAST_BYTES = 2**23
_MOST_LAYERS = 3
_MOST_MEMBERS = 10_000
_DECOMPRESSORS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^./]|(readme|licen[cs]e|citation|citing|thumbs\.db|meta\.)[^/]*$)"
    r"|\.(md|pdf|html?|png|jpe?g|docx?|bib)$",
    re.IGNORECASE,
)
_OTHER_ARCHIVES = {
    "content.xml": "an OpenDocument file",
    "xl/workbook.bin": "a binary Excel workbook",
    "Index/Document.iwa": "a Numbers file",
    "word/document.xml": "a Word document",
}
_LIKELY_GRAPH = re.compile(r"^out\.|edge|links|\.(graphml|gexf|gml|net|mtx)$", re.IGNORECASE)


@dataclass(frozen=True)
class Content:
    file: IO[bytes]
    name: str
    """The innermost file's name in lower case, without the extensions of compression."""
    is_sheet: bool = False
    nodes: "Content | None" = None
    """A workbook's sheet of nodes, beside this one of edges."""

    @property
    def size(self) -> int:
        return self.file.seek(0, os.SEEK_END)

    @property
    def is_mapped(self) -> bool:
        """By its name too, so that a damaged one is never taken for text."""
        return self.name.endswith(".ewg") or self.head(len(MAPPED_MAGIC)) == MAPPED_MAGIC

    def head(self, size: int) -> bytes:
        self.file.seek(0)
        start = self.file.read(size)
        self.file.seek(0)
        return start


@contextlib.contextmanager
def open_content(
    path: str | os.PathLike[str],
    limits: ReadLimits,
    notes: Notes,
    sheet: str | None = None,
    holding: str = "edges",
    ids: Container[str] | None = None,
) -> Iterator[Content]:
    """``-`` is standard input, and ``data.zip/edges.csv`` is a member of an archive.

    A workbook gives the ``sheet`` that is named, or else the one ``holding`` what is wanted.
    Any ``InputError`` that is raised meanwhile gains the name of the file.
    """
    piped = os.fspath(path) == "-"
    try:
        with contextlib.ExitStack() as stack:
            unpacker = _Unpacker(stack, limits, notes)
            packed = unpacker.standard_input() if piped else unpacker.open(Path(path))
            yield unpacker.unpack(packed, sheet, holding, ids)
    except (InputError, OSError) as error:
        cause = f"{error.strerror or error}. Check it." if isinstance(error, OSError) else error
        name = "standard input" if piped else path
        raise reworded(error, f"Cannot read {name}: {cause}") from error


def forecast_text(path: str | os.PathLike[str]) -> tuple[int, int]:
    """From a file's start: the bytes that unpacking it will take, and its lines. 0 if unknown."""
    with contextlib.suppress(*_DAMAGE, ValueError):
        if (found := Path(path).expanduser()).is_file():
            with found.open("rb") as file:
                if (head := file.read(512)).startswith(MAPPED_MAGIC):
                    return 0, 0
                kind = _packing(head)
                file.seek(0)
                is_packed = kind in _DECOMPRESSORS
                start = (_DECOMPRESSORS[kind][1](file) if kind and is_packed else file).read(
                    _FORECAST_BYTES
                )
                scale = found.stat().st_size / max(file.tell(), 1)
                return round(scale * len(start) * is_packed), round(scale * start.count(b"\n"))
    return 0, 0


class _Unpacker:
    def __init__(self, stack: contextlib.ExitStack, limits: ReadLimits, notes: Notes) -> None:
        self._stack, self._limits, self._notes = stack, limits, notes
        self._member: str | None = None

    def standard_input(self) -> Content:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to it. Pipe a graph in, or name a file.")
        return Content(self._copy(sys.stdin.buffer), "")

    def open(self, path: Path) -> Content:
        if "\0" in str(path):
            raise InputError("no file can have that name. Check the path.")
        path = Path(os.path.expanduser(path))
        if path.is_dir():
            raise InputError("it is a folder. Name the file inside it that lists the edges.")
        if not path.exists():
            archive = next((parent for parent in path.parents if parent.is_file()), None)
            if archive is None:
                remote = path.parts[0] in ("http:", "https:")
                fix = "Download it first." if remote else "Check the path."
                raise InputError(f"there is no such file. {fix}")
            path, self._member = archive, path.relative_to(archive).as_posix()
        file = self._stack.enter_context(path.open("rb"))
        content = Content(file if path.is_file() else self._copy(file), path.name.lower())
        if not content.is_mapped:
            self._limits.check("max_bytes", content.size)
        return content

    def unpack(
        self, content: Content, sheet: str | None, holding: str, ids: Container[str] | None
    ) -> Content:
        outermost, packed_size = content.file, content.size
        layers: list[str] = []
        while kind := _packing(content.head(512)):
            layers.append(kind)
            if len(layers) > _MOST_LAYERS:
                raise InputError("it holds archives within archives. Unpack it first.")
            try:
                if kind == "zip" and _is_workbook(content):
                    layers.pop()
                    book = Workbook(content.file, packed_size, self._limits)
                    name = book.find(self._member or sheet, holding, ids, self._notes)
                    content, self._member = _sheet(book, name, holding), None
                    break
                stream, name = self._inner(kind, content)
                # Measured against the outermost bytes read so far, a bomb shows at once.
                if len(layers) > 1:
                    outermost.seek(0, os.SEEK_END)
                content = Content(self._copy(stream, packed=outermost), name)
            except (*_DAMAGE, NotImplementedError, UnicodeError) as error:
                raise InputError(
                    f"the {kind} data is damaged or cut short ({error}). Fetch or pack it again."
                ) from error
        if self._member:
            raise InputError("there is no such file. Check the path.")
        if layers:
            self._notes.guessed["compression"] = "+".join(layers)
        self._notes.sizes = FileSizes(packed_size, content.size)
        return content

    def _inner(self, kind: str, content: Content) -> tuple[IO[bytes], str]:
        if kind == "zip":
            zipped = self._stack.enter_context(zipfile.ZipFile(content.file))
            name = self._choose([each for each in zipped.namelist() if not each.endswith("/")])
            _check_method(zipped.getinfo(name))
            self._limits.check("max_bytes", zipped.getinfo(name).file_size)
            return self._stack.enter_context(zipped.open(name)), PurePosixPath(name).name.lower()
        if kind == "tar":
            tarred = self._stack.enter_context(tarfile.TarFile(fileobj=content.file))
            members = zip(range(_MOST_MEMBERS + 1), tarred, strict=False)
            name = self._choose([member.name for _, member in members if member.isfile()])
            stream = tarred.extractfile(name)
            assert stream is not None
            return stream, PurePosixPath(name).name.lower()
        stream = self._stack.enter_context(_DECOMPRESSORS[kind][1](content.file))
        return stream, re.sub(r"\.(gz|gzip|bz2|xz)$", "", content.name)

    def _choose(self, names: list[str]) -> str:
        if len(names) > _MOST_MEMBERS:
            raise InputError(f"the archive has over {_MOST_MEMBERS:,} files. Unpack it first.")
        for part, description in _OTHER_ARCHIVES.items():
            if part in names:
                raise InputError(f"it is {description}. Save the table as .xlsx or CSV.")
        useful = [name for name in names if not _CLUTTER.search(name)]
        if self._member:
            chosen = [name for name in names if f"/{name}".endswith(f"/{self._member}")]
            chosen = [self._member] if self._member in names else chosen
        elif len(useful) > 1:
            chosen = [name for name in useful if _LIKELY_GRAPH.search(PurePosixPath(name).name)]
        else:
            chosen = useful
        if not useful and not chosen:
            raise InputError("the archive holds no data file. Check what was packed.")
        if len(chosen) != 1:
            raise InputError(
                f"the archive holds {', '.join(useful[:10])}{', ...' * (len(useful) > 10)}. "
                f"Name one after the archive's own path, as in ARCHIVE/{(chosen or useful)[0]}."
            )
        if len(useful) > 1 and not self._member:
            self._notes.warnings.append(
                f"Of the archive's {len(useful)} data files, {chosen[0]} was read. "
                "For another, give ARCHIVE/NAME as the path."
            )
        self._notes.guessed["member"], self._member = chosen[0], None
        return chosen[0]

    def _copy(self, stream: IO[bytes], packed: IO[bytes] | None = None) -> IO[bytes]:
        folder = self._notes.spill and str(self._notes.spill.folder)
        copy = tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY, dir=folder)  # noqa: SIM115
        self._stack.enter_context(copy)
        start = packed.tell() if packed else 0
        while chunk := stream.read(_CHUNK):
            size = copy.tell() + len(chunk)
            self._limits.check("max_bytes", size)
            if packed:
                self._limits.check_expansion(size, packed.tell() - start or start)
            try:
                copy.write(chunk)
            except OSError as error:
                fix = f"Make room in {folder}" if folder else "Set TMPDIR to a folder with room"
                failure = StoppedError if error.errno in NO_ROOM else InputError
                raise failure(f"The input cannot be unpacked ({error.strerror}). {fix}.") from error
        return copy


def _is_workbook(content: Content) -> bool:
    with zipfile.ZipFile(content.file) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        if len(archive.infolist()) > _MOST_MEMBERS:
            raise InputError(f"the workbook has over {_MOST_MEMBERS:,} parts. Save it as CSV.")
        for member in archive.infolist():
            _check_method(member)
    return True


def _sheet(book: Workbook, name: str, holding: str) -> Content:
    beside = [each for each in book.called("nodes") if each != name and holding == "edges"]
    nodes = _sheet(book, beside[0], "nodes") if beside else None
    return Content(io.BytesIO(book.text(name)), f"sheet {name!r}", True, nodes)


def _check_method(member: zipfile.ZipInfo) -> None:
    if member.flag_bits & 1:
        raise InputError("the archive needs a password. Unpack it first.")
    # zipfile sets no bound on what one step of the other methods may unpack.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the archive uses an unusual compression. Unpack it first.")


def _packing(head: bytes) -> str | None:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        return "tar"
    return next((kind for kind, (mark, _) in _DECOMPRESSORS.items() if re.match(mark, head)), None)
