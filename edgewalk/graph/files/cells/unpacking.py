"""Open a file, a pipe or an archive's member as plain bytes, within the size limits."""

import bz2
import contextlib
import gzip
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from edgewalk.errors import InputError
from edgewalk.graph.files.options import ReadLimits
from edgewalk.graph.files.reading import Notes

_CHUNK = 2**20
_HELD_IN_MEMORY = 32 * 2**20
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
_LIKELY_GRAPH = re.compile(r"^out\.|edge|links|\.(graphml|gexf|gml|net|mtx)$", re.IGNORECASE)


@dataclass(frozen=True)
class Content:
    file: IO[bytes]
    name: str
    """The innermost file's name in lower case, without the extensions of compression."""

    @property
    def size(self) -> int:
        return self.file.seek(0, os.SEEK_END)

    def head(self, size: int) -> bytes:
        self.file.seek(0)
        start = self.file.read(size)
        self.file.seek(0)
        return start


@contextlib.contextmanager
def open_content(
    path: str | os.PathLike[str], limits: ReadLimits, notes: Notes
) -> Iterator[Content]:
    """``-`` is standard input, and ``data.zip/edges.csv`` is a member of an archive.

    Any ``InputError`` that is raised meanwhile gains the name of the file.
    """
    piped = os.fspath(path) == "-"
    try:
        with contextlib.ExitStack() as stack:
            unpacker = _Unpacker(stack, limits, notes)
            yield unpacker.unpack(unpacker.standard_input() if piped else unpacker.open(Path(path)))
    except (InputError, OSError) as error:
        cause = f"{error.strerror or error}. Check it." if isinstance(error, OSError) else error
        raise InputError(f"Cannot read {'standard input' if piped else path}: {cause}") from error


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
        self._limits.check("max_bytes", path.stat().st_size)
        return Content(file if path.is_file() else self._copy(file), path.name.lower())

    def unpack(self, content: Content) -> Content:
        outermost = content.file
        layers: list[str] = []
        while kind := _packing(content.head(512)):
            layers.append(kind)
            if len(layers) > _MOST_LAYERS:
                raise InputError("it holds archives within archives. Unpack it first.")
            try:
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
        return content

    def _inner(self, kind: str, content: Content) -> tuple[IO[bytes], str]:
        if kind == "zip":
            zipped = self._stack.enter_context(zipfile.ZipFile(content.file))
            name = self._choose([each for each in zipped.namelist() if not each.endswith("/")])
            if zipped.getinfo(name).flag_bits & 1:
                raise InputError("the archive needs a password. Unpack it first.")
            # zipfile sets no bound on what one step of the other methods may unpack.
            if zipped.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the archive uses an unusual compression. Unpack it first.")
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
        if {"xl/workbook.xml", "content.xml"} & set(names):
            raise InputError("it is a spreadsheet workbook. Save the sheet as CSV.")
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
        copy = self._stack.enter_context(tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY))  # noqa: SIM115
        start = packed.tell() if packed else 0
        while chunk := stream.read(_CHUNK):
            size = copy.tell() + len(chunk)
            self._limits.check("max_bytes", size)
            if packed:
                self._limits.check_expansion(size, packed.tell() - start or start)
            try:
                copy.write(chunk)
            except OSError as error:
                raise InputError(
                    f"it cannot be unpacked ({error.strerror}). Set TMPDIR to a folder with room."
                ) from error
        return copy


def _packing(head: bytes) -> str | None:
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        return "tar"
    return next((kind for kind, (mark, _) in _DECOMPRESSORS.items() if re.match(mark, head)), None)
