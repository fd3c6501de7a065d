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
from exactdisk.reading.names import STATION_LAYERS
from exactdisk.reading.options import Options

ZIPPED_FORMATS = (".xlsx", ".xlsm", ".xlsb", ".ods", ".kmz")
COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".mif": (".mid",), ".tab": (".dat", ".map", ".id")}
"""The files that belong to one of the same name."""

_ABOUT = ("readme", "license", "licence", "source", "citation", "changelog")
_NO_DATA = ".md .pdf .png .jpg .jpeg .gif .svg .html .doc .docx .py .r .qmd .qix .sbn .sbx .xsd .gfs .xml .zip"
_HIDDEN = (".", "~$", "__MACOSX", "_SUCCESS", "_metadata", "_common_metadata", "Thumbs.db", "desktop.ini")
_MOST_FILES = 100_000


def are_paths(source: Any) -> bool:
    """Whether a list names files. One of numbers as text, such as ["1/2", "3"], does not."""
    if not isinstance(source, list | tuple) or not source or not all(map(files.is_path, source)):
        return False
    return any(not isinstance(item, str) or (PurePath(item).suffix and not is_numeric(item)) for item in source)


def unpacked(paths: Sequence[PathLike], options: Options, skip: Any = None) -> list[Loaded]:
    """`skip` is a file that has another part to play, should it be in one of the folders."""
    found: dict[str, Loaded] = {}
    room = MAX_FILE_BYTES
    listed = [file for path in paths for file in _listed(path, options, skip)]
    names = {os.fspath(path) for path in listed}
    for path in listed:
        if _is_companion(os.fspath(path), names):
            continue
        with files.naming(path):
            file = load(path, room)
            members = list(_members(file, options, room)) if _is_archive(file) else [file]
        room -= sum(len(member.data) for member in members)
        found |= {member.name: member for member in members}
    empty = [name for name, file in found.items() if not file.data]
    if empty and len(empty) < len(found):
        warn(f"{len(empty)} file(s) are empty: {', '.join(empty[:5])}")
        return [file for file in found.values() if file.data]
    return list(found.values())


def load(path: PathLike, limit: int = MAX_FILE_BYTES) -> Loaded:
    """A file with its companions, such as a shapefile's table and coordinate system."""
    if isinstance(path, Loaded):
        return Loaded(path.name, files.read_bytes(path, limit), path.companions)
    companions = {}
    for ending in COMPANIONS.get(files.suffix(path), ()):
        if other := next(filter(Path.is_file, map(Path(path).with_suffix, (ending, ending.upper()))), None):
            companions[ending] = files.read_bytes(other, limit)
            limit -= len(companions[ending])
    return Loaded(os.fspath(path), files.read_bytes(path, limit), companions)


def is_folder(source: Any) -> bool:
    return files.is_path(source) and not isinstance(source, Loaded) and os.path.isdir(source)  # noqa: PTH112


def _listed(path: PathLike, options: Options, skip: Any) -> list[PathLike]:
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
    stem, ending = name[: -len(PurePath(name).suffix)], PurePath(name).suffix.lower()
    owners = [main for main, endings in COMPANIONS.items() if ending in endings]
    return any(stem + spelling in names for main in owners for spelling in (main, main.upper()))


def _data_files(names: list[str], options: Options) -> list[str]:
    """A file that is called stations is for them, and for them alone."""
    visible = {name for name in names if not _is_hidden(name)}
    names = sorted(name for name in visible if not _is_companion(name, visible))
    if len(names) == 1:
        return names
    stems = {name: PurePath(name).name.partition(".")[0].lower() for name in names}
    if options.of_stations and (own := [name for name in names if stems[name] in STATION_LAYERS]):
        return own
    skipped = {n for n in names if files.suffix(n) in _NO_DATA.split() or stems[n] in (*_ABOUT, *STATION_LAYERS)}
    if len(skipped) == len(names):
        raise InputError("holds no data files")
    if skipped:
        warn(f"{len(skipped)} file(s) are not read as points or tracks: {', '.join(map(excerpt, sorted(skipped)[:5]))}")
    return [name for name in names if name not in skipped]


def _is_archive(file: Loaded) -> bool:
    return (
        file.data.startswith(b"PK")
        and file.data[2:4] in (b"\3\4", b"\5\6")
        and files.suffix(file) not in ZIPPED_FORMATS
    )


def require_small_archive(data: bytes, limit: int = MAX_FILE_BYTES) -> zipfile.ZipFile:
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
    """No more than the archive declares, which is what the limit was checked against."""
    try:
        with archive.open(name) as member:
            return member.read(archive.getinfo(name).file_size)
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(f"{name}: cannot be unpacked ({error})") from None


def _members(file: Loaded, options: Options, limit: int) -> Iterator[Loaded]:
    """Nothing is written to disk, so a member's name can do no harm."""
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
        raise InputError(f"has no member {excerpt(layer)}; its members are {', '.join(map(excerpt, names[:30]))}")
    for name in names:
        stem = name[: -len(PurePath(name).suffix)]
        others = {
            e: stem + s
            for e in COMPANIONS.get(files.suffix(name), ())
            for s in (e, e.upper())
            if stem + s in everything
        }
        with files.naming(name):
            data = files.read_bytes(Loaded(name, member_content(archive, name)), limit)
        limit -= len(data)
        yield Loaded(
            f"{file.name}/{name}", data, {ending: member_content(archive, other) for ending, other in others.items()}
        )
