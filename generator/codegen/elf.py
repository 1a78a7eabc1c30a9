"""Reads and rewrites the names that a shared library links by. Its code and data stay as they are.

Every wheel that we take is 64-bit and little-endian.
"""

import struct
import zlib
from collections.abc import Callable, Mapping
from typing import NamedTuple

from generator.common.errors import BuildError

_HEADER = struct.Struct("<40xQ12xH")  # Where the sections' headers are, and how many.
_SECTION = struct.Struct("<4xI16xQQI20x")  # Type, offset, size, linked section.
_SYMBOL = struct.Struct("<IBBH")  # Name, kind, visibility, section; 16 more bytes follow.
_SYMBOL_SIZE = 24
_TAG = struct.Struct("<qQ")
_VERSIONED_FILE = struct.Struct("<2xHIII")  # Count, name, step to its versions, step to the next.
_VERSION = struct.Struct("<6xHII")  # Index, name, step to the next.

_MACHINES = {62: "x86_64", 183: "aarch64"}
_OLD_HASH, _DYNAMIC, _SYMBOLS, _VERSIONED_FILES, _SYMBOL_VERSIONS = 5, 6, 11, 0x6FFFFFFE, 0x6FFFFFFF
_NEEDED, _SONAME, _RPATH, _SYMBOLIC, _RUNPATH = 1, 14, 15, 16, 29
_VERSIONED_FILE_COUNT = 0x6FFFFFFF
_UNVERSIONED, _HIDDEN, _WEAK, _FUNCTION = 1, 2, 2, 2


class Symbol(NamedTuple):
    """`source` is the library that a versioned import is tied to."""

    name: str
    is_defined: bool
    is_weak: bool
    is_function: bool
    source: str | None


class _VersionedFile(NamedTuple):
    name: str
    versions: dict[int, int]  # Their places, by their indices.


def machine_of(content: bytes) -> str | None:
    """As `platform.machine` names it. None if it is no library of a machine that we take."""
    is_ours = content.startswith(b"\x7fELF\x02\x01")
    return _MACHINES.get(int.from_bytes(content[18:20], "little")) if is_ours else None


def _old_hash(name: str) -> int:
    value = 0
    for letter in name.encode():
        value = (value << 4) + letter
        value = (value ^ (value >> 24 & 0xF0)) & 0xFFFFFFF
    return value


def same_hash(name: str) -> str:
    """Another name that the loader's table files in the same place, so that the table stays valid.

    For each letter the GNU hash is multiplied by 33, and the letter is added.
    """
    return chr(ord(name[0]) + 1) + chr(ord(name[1]) - 33) + name[2:]


class SharedLibrary:
    def __init__(self, content: bytes) -> None:
        self._content = content
        table, count = _HEADER.unpack_from(content)
        sections = list(_SECTION.iter_unpack(content[table : table + count * _SECTION.size]))
        self._spans = {kind: range(start, start + size) for kind, start, size, _ in sections}
        _, start, size, _ = next(sections[link] for kind, *_, link in sections if kind == _DYNAMIC)
        self._names = range(start, start + size)
        self._header_of_versions = next(
            table + _SECTION.size * i for i, s in enumerate(sections) if s[0] == _VERSIONED_FILES
        )
        self._tags = [_TAG.unpack_from(content, at) for at in self._spans[_DYNAMIC][:: _TAG.size]]
        self.needed = [self._name(value) for tag, value in self._tags if tag == _NEEDED]

    def relinked(
        self, name: str, needed: list[str], rename: Callable[[Symbol], str | None]
    ) -> bytes:
        """A copy that finds what it needs beside it, and prefers its own symbols to all others.

        A symbol that is given no name is hidden. An export's new name must have the old one's
        GNU hash. A renamed import loses its version.
        """
        copy, names = bytearray(self._content), {"": 0}
        table, hidden = bytearray(1), f"{zlib.crc32(name.encode()):x}"

        def place_of(text: str) -> int:
            if text not in names:
                names[text] = len(table)
                table.extend(text.encode() + b"\0")
            return names[text]

        files = self._versioned_files()
        sources = {index: file.name for file in files for index in file.versions}
        renamed = []
        places = self._spans[_SYMBOLS][::_SYMBOL_SIZE], self._spans[_SYMBOL_VERSIONS][::2]
        for at, version_at in zip(*places, strict=True):
            old, kind, visibility, section = _SYMBOL.unpack_from(copy, at)
            source = sources.get(struct.unpack_from("<H", copy, version_at)[0])
            symbol = Symbol(
                self._name(old), section != 0, kind >> 4 == _WEAK, kind & 15 == _FUNCTION, source
            )
            new = rename(symbol) if old else ""
            if new is None:  # Its name makes room for others, but linkers want each to have one.
                new, visibility = f"{hidden}.{len(names)}", visibility & ~3 | _HIDDEN
            _SYMBOL.pack_into(copy, at, place_of(new), kind, visibility, section)
            renamed.append(new)
            if source and new != symbol.name:
                struct.pack_into("<H", copy, version_at, _UNVERSIONED)

        if _OLD_HASH in self._spans:
            self._write_old_hash(copy, renamed)
        kept = [file for file in files if file.name in needed]
        self._write_versions(copy, kept, place_of)
        ours = [(_NEEDED, place_of(library)) for library in needed]
        ours += [(_SONAME, place_of(name)), (_RPATH, place_of("$ORIGIN")), (_SYMBOLIC, 0)]
        self._write_tags(copy, ours, {_VERSIONED_FILE_COUNT: len(kept)})
        if len(table) > len(self._names):
            raise _no_room(name)
        copy[self._names.start : self._names.stop] = table.ljust(len(self._names), b"\0")
        return bytes(copy)

    def _name(self, place: int) -> str:
        start = self._names.start + place
        return self._content[start : self._content.index(0, start)].decode()

    def _versioned_files(self) -> list[_VersionedFile]:
        files, place, step = [], self._spans[_VERSIONED_FILES].start, -1
        while step:
            count, name, first, step = _VERSIONED_FILE.unpack_from(self._content, place)
            versions, at = {}, place + first
            for _ in range(count):
                index, _, onward = _VERSION.unpack_from(self._content, at)
                versions[index] = at
                at += onward
            files.append(_VersionedFile(self._name(name), versions))
            place += step
        return files

    def _write_old_hash(self, copy: bytearray, names: list[str]) -> None:
        """The System V table, which the aarch64 wheels have in place of GNU's."""
        start = self._spans[_OLD_HASH].start
        (count,) = struct.unpack_from("<I", copy, start)
        buckets, chains = [0] * count, [0] * len(names)
        for index, name in enumerate(names):
            if name:
                bucket = _old_hash(name) % count
                chains[index], buckets[bucket] = buckets[bucket], index
        struct.pack_into(f"<{count + len(names)}I", copy, start + 8, *buckets, *chains)

    def _write_versions(
        self, copy: bytearray, files: list[_VersionedFile], place_of: Callable[[str], int]
    ) -> None:
        at, size = self._spans[_VERSIONED_FILES].start, _VERSION.size
        for file in files:
            count = len(file.versions)
            step = 0 if file is files[-1] else size * (1 + count)
            struct.pack_into("<HHIII", copy, at, 1, count, place_of(file.name), size, step)
            for number, old in enumerate(file.versions.values(), 1):
                at += size
                name = self._name(_VERSION.unpack_from(self._content, old)[1])
                copy[at : at + size] = self._content[old : old + size]
                struct.pack_into("<II", copy, at + 8, place_of(name), size * (number < count))
            at += size
        struct.pack_into("<I", copy, self._header_of_versions + 44, len(files))

    def _write_tags(
        self, copy: bytearray, naming: list[tuple[int, int]], values: Mapping[int, int]
    ) -> None:
        replaced = (0, _NEEDED, _SONAME, _RPATH, _RUNPATH)
        others = [(tag, values.get(tag, value)) for tag, value in self._tags if tag not in replaced]
        tags, span = b"".join(_TAG.pack(*tag) for tag in naming + others), self._spans[_DYNAMIC]
        if len(tags) >= len(span):
            raise _no_room("the list of libraries")
        copy[span.start : span.stop] = tags.ljust(len(span), b"\0")


def _no_room(what: str) -> BuildError:
    return BuildError(
        f"This CasADi's IPOPT leaves no room to rename {what}. Install a CasADi that the README "
        "names, or use the interpreted back end."
    )
