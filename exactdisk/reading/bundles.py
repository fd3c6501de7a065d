"""Several files as one source: a list, a folder or a zip archive, flattened to the files in it."""

import io
import os
import zipfile
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PurePath
from typing import Any

from exactdisk.errors import MAX_FILE_BYTES, InputError, excerpt, warn
from exactdisk.reading import files
from exactdisk.reading.columns.numbers import is_numeric
from exactdisk.reading.files import Loaded, PathLike
from exactdisk.reading.names import FEW_NAMES, STATION_LAYERS, listing
from exactdisk.reading.options import Options

ZIPPED_FORMATS = (".xlsx", ".xlsm", ".xlsb", ".ods", ".kmz")
COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".mif": (".mid",), ".tab": (".dat", ".map", ".id")}
"""For each main file's ending, those of the files that belong to it if they have its name."""

_DOCUMENTATION = ("readme", "license", "licence", "source", "citation", "changelog")
_NOT_DATA = (
    ".md", ".pdf", ".png", ".jpg", ".jpeg", ".gif", ".svg", ".html", ".doc", ".docx", ".py", ".r", ".qmd", ".qix",
    ".sbn", ".sbx", ".xsd", ".gfs", ".xml", ".zip",
)  # fmt: skip
"""The endings of files that are skipped among others."""
_HIDDEN = (".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata", "Thumbs.db", "desktop.ini")
"""How the names of hidden files and of other programs' bookkeeping begin."""
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
"""How an archive begins, and how an empty one does."""
_MOST_FILES = 100_000


def are_paths(source: Any) -> bool:
    """Whether a list names files. One of numbers as text, such as ["1/2", "3"], does not."""
    if not isinstance(source, list | tuple) or not source or not all(map(files.is_path, source)):
        return False
    return any(not isinstance(item, str) or (PurePath(item).suffix and not is_numeric(item)) for item in source)


def unpacked(paths: Sequence[PathLike], options: Options, skip: Any = None) -> list[Loaded]:
    """The data files among some files, folders and archives. In a folder, the file `skip` is left out."""
    found: dict[str, Loaded] = {}
    bytes_left = MAX_FILE_BYTES
    listed = [file for path in paths for file in _listed(path, options, skip)]
    names = {os.fspath(path) for path in listed}
    for path in listed:
        if _is_companion(os.fspath(path), names):
            continue
        with files.naming(path):
            file = load(path, bytes_left)
            members = list(_members(file, options, bytes_left)) if _is_archive(file) else [file]
        bytes_left -= sum(len(member.data) for member in members)
        found |= {member.name: member for member in members}
    empty = [name for name, file in found.items() if not file.data]
    if empty and len(empty) < len(found):
        warn(f"{len(empty)} file(s) are empty: {', '.join(empty[:FEW_NAMES])}")
        return [file for file in found.values() if file.data]
    return list(found.values())


def load(path: PathLike, limit: int = MAX_FILE_BYTES) -> Loaded:
    """A file with its companions, such as a shapefile's table and coordinate system."""
    if isinstance(path, Loaded):
        return Loaded(path.name, files.read_bytes(path, limit), path.companions)
    companions = {}
    for ending in COMPANIONS.get(files.suffix(path), ()):
        spellings = map(Path(path).with_suffix, (ending, ending.upper()))
        if other := next(filter(Path.is_file, spellings), None):
            companions[ending] = files.read_bytes(other, limit)
            limit -= len(companions[ending])
    return Loaded(os.fspath(path), files.read_bytes(path, limit), companions)


def is_folder(source: Any) -> bool:
    return files.is_path(source) and not isinstance(source, Loaded) and os.path.isdir(source)  # noqa: PTH112


def _listed(path: PathLike, options: Options, skip: Any) -> list[PathLike]:
    """The data files in a folder and its subfolders, or the path itself if it is no folder."""
    if not is_folder(path):
        return [path]
    inside = []
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not _is_hidden(name)]
        inside += [file for name in names if (file := Path(folder, name)).is_file()]
        if len(inside) > _MOST_FILES:
            raise InputError(f"{path}: has more files than the limit of {_MOST_FILES}")
    if files.is_path(skip) and not isinstance(skip, Loaded):
        inside = [file for file in inside if file.resolve() != Path(skip).resolve()]
    with files.naming(path):
        return [Path(path, name) for name in _data_files([str(file.relative_to(path)) for file in inside], options)]


def _is_hidden(name: str) -> bool:
    return any(part.startswith(_HIDDEN) and part != ".." for part in PurePath(name).parts)


def _is_companion(name: str, names: Collection[str]) -> bool:
    """Whether a file belongs to another among the names, as a .dbf does to its .shp."""
    ending = PurePath(name).suffix.lower()
    stem = name[: -len(PurePath(name).suffix)]
    owners = [main for main, endings in COMPANIONS.items() if ending in endings]
    return any(stem + spelling in names for main in owners for spelling in (main, main.upper()))


def _data_files(names: list[str], options: Options) -> list[str]:
    """The files to read, in order. A file that is called "stations" is read for those, and for nothing else."""
    visible = {name for name in names if not _is_hidden(name)}
    names = sorted(name for name in visible if not _is_companion(name, visible))
    if len(names) == 1:
        return names
    stems = {name: PurePath(name).name.partition(".")[0].lower() for name in names}
    if options.of_stations and (own := [name for name in names if stems[name] in STATION_LAYERS]):
        return own
    skipped = {n for n in names if files.suffix(n) in _NOT_DATA or stems[n] in (*_DOCUMENTATION, *STATION_LAYERS)}
    if len(skipped) == len(names):
        raise InputError("holds no data files")
    if skipped:
        warn(f"{len(skipped)} file(s) are not read as points or tracks: {listing(sorted(skipped), FEW_NAMES)}")
    return [name for name in names if name not in skipped]


def _is_archive(file: Loaded) -> bool:
    return file.data.startswith(_ZIP_SIGNATURES) and files.suffix(file) not in ZIPPED_FORMATS


def require_small_archive(data: bytes, limit: int = MAX_FILE_BYTES) -> zipfile.ZipFile:
    """The opened archive, unless it declares too many bytes or too many files."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("the zip archive or spreadsheet is damaged or cut off") from None
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise files.too_large("unpacked, the file")
    if len(archive.infolist()) > _MOST_FILES:
        raise InputError(f"has more files than the limit of {_MOST_FILES}")
    return archive


def member_content(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member's bytes, but no more than the archive declares, which is what the limit was checked against."""
    try:
        with archive.open(name) as member:
            return member.read(archive.getinfo(name).file_size)
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(f"{name}: cannot be unpacked ({error})") from None


def _members(file: Loaded, options: Options, limit: int) -> Iterator[Loaded]:
    """The data files of an archive. Nothing is written to disk, so a member's name can do no harm."""
    archive = require_small_archive(file.data, limit)
    everything = {member.filename: member for member in archive.infolist() if not member.is_dir()}
    if everything.keys() & {"[Content_Types].xml", "mimetype"}:  # a spreadsheet under another name
        yield file
        return
    layer = None if options.of_stations else options.layer
    chosen = [name for name in everything if layer in (name, PurePath(name).name, PurePath(name).stem)]
    if chosen:
        options.use("layer")
    names = _data_files(chosen or list(everything), options)
    if layer is not None and not chosen and len(names) > 1:
        raise InputError(f"has no member {excerpt(layer)}; its members are {listing(names)}")
    for name in names:
        stem = name[: -len(PurePath(name).suffix)]
        others = {
            ending: stem + spelling
            for ending in COMPANIONS.get(files.suffix(name), ())
            for spelling in (ending, ending.upper())
            if stem + spelling in everything
        }
        with files.naming(name):
            data = files.read_bytes(Loaded(name, member_content(archive, name)), limit)
        limit -= len(data)
        yield Loaded(
            f"{file.name}/{name}", data, {ending: member_content(archive, other) for ending, other in others.items()}
        )
