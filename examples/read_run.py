#!/usr/bin/env python3
"""Sums up a run file in the eventstorage or rob format. Needs only the standard library.

    python3 examples/read_run.py FILE
"""

import json
import struct
import sys
import zlib
from collections import Counter, defaultdict, namedtuple
from io import BytesIO

ROB, FULL_EVENT = 0xDD1234DD, 0xAA1234AA
START, NAMES, METADATA, RUN, SEPARATOR, END = 0x1234AAAA, 0x1234AABB, 0x1234AABC, 0x1234BBBB, 0x1234CCCC, 0x1234DDDD
DECODED_VERSION, DESCRIBED_VERSION = 0x03010500, 0x03011000
FLAGS = ["bcidMismatch", "l1idMismatch", "missing", "corrupt", "overflow"]
MAX_WORDS = 1 << 24

Fragment = namedtuple("Fragment", "version source_id run extended_l1id bcid trigger_type payload status")


def read_words(file, count):
    if not 0 <= count <= MAX_WORDS:
        raise ValueError("a wrong size")
    data = file.read(4 * count)
    if len(data) < 4 * count:
        raise ValueError("the file is cut short")
    return struct.unpack(f"<{count}I", data)


def read_block(file, marker):
    """Reads a ROB fragment or a full event. Returns the header words after the checksum type, and the body."""
    (total,) = read_words(file, 1)
    words = (marker, total) + read_words(file, total - 2)
    checksum_type = 6 + words[5]
    end = total - 1 if words[checksum_type] else total
    return words[checksum_type + 1 : words[2]], words[words[2] : end]


def parse_rod(rod):
    status_count, payload_count, status_follows = rod[-3:]
    body = rod[9:-3]
    if status_count + payload_count != len(body):
        raise ValueError("a ROD trailer does not fit its fragment")
    if status_follows:
        payload, status = body[:payload_count], body[payload_count:]
    else:
        status, payload = body[:status_count], body[status_count:]
    return Fragment(rod[2], rod[3], rod[4] & 0xFFFFFF, rod[5], rod[6], rod[7], payload, status)


def blocks_of(payload):
    """Yields the position, the flags and the frame's bytes of each described board."""
    at = 0
    while at + 2 <= len(payload):
        head, size = payload[at : at + 2]
        words = payload[at + 2 : at + 2 + (size + 3) // 4]
        yield head >> 16, head & 0xFFFF, struct.pack(f"<{len(words)}I", *words)[:size]
        at += 2 + len(words)


def board_names(metadata):
    """By position. The same JSON has each board's description, in "boardTypes" under its "kind"."""
    if metadata.get("StandVersion") != "1":
        return {}
    stand = json.loads("".join(metadata.get(f"Stand.{part}", "") for part in range(1, len(metadata))))
    return dict(enumerate(link["name"] for link in stand["links"] if link["kind"] != "ttc"))


def read_strings(file, count):
    strings = []
    for _ in range(count):
        (size,) = read_words(file, 1)
        words = read_words(file, (size + 3) // 4)
        strings.append(struct.pack(f"<{len(words)}I", *words)[:size].decode(errors="replace"))
    return strings


def read_fragments(file, metadata):
    """Yields each fragment of a binary file, and fills `metadata` before the first. Checksums are left to `srod verify`."""
    awaits_end = False
    while first := file.read(4):
        marker = int.from_bytes(first, "little")
        if marker == ROB:
            yield parse_rod(read_block(file, marker)[1])
        elif marker == FULL_EVENT:
            header, body = read_block(file, marker)
            robs = struct.pack(f"<{len(body)}I", *body)
            is_compressed = header[10] == 1
            yield from read_fragments(BytesIO(zlib.decompress(robs) if is_compressed else robs), metadata)
        elif marker in (START, RUN, SEPARATOR, END):
            read_words(file, read_words(file, 1)[0] - 2)
            awaits_end = marker != END
        elif marker == NAMES:
            read_strings(file, 2)
        elif marker == METADATA:
            metadata.update(text.partition("=")[::2] for text in read_strings(file, read_words(file, 1)[0]))
        else:
            raise ValueError("no ROB or EventStorage marker")
    if awaits_end:
        raise ValueError("the file is cut short: it has no end record")


def summarise(file):
    sources, boards, metadata = defaultdict(Counter), defaultdict(Counter), {}
    for fragment in read_fragments(file, metadata):
        counts = sources[fragment.run, fragment.source_id]
        counts["fragments"] += 1
        counts["payload words"] += len(fragment.payload)
        if fragment.version == DECODED_VERSION:
            counts["muon candidates"] += sum(word >> 29 == 0 for word in fragment.payload)
        if fragment.version == DESCRIBED_VERSION:
            for position, flags, frame in blocks_of(fragment.payload):
                boards[position].update(frames=int(bool(frame)), bytes=len(frame), flagged=int(bool(flags)))
        flags = fragment.status[0] if fragment.status else 0
        counts.update(name for bit, name in enumerate(FLAGS) if flags >> bit & 1)
    names = board_names(metadata)
    rows = [(f"run {run}, source {source_id:#010x}", counts) for (run, source_id), counts in sources.items()]
    rows += [(f"board {position} {names.get(position, '?')!r}", counts) for position, counts in boards.items()]
    return [f"{title}: " + ", ".join(f"{count} {name}" for name, count in counts.items()) for title, counts in rows]


def main():
    if len(sys.argv) != 2:
        sys.exit("usage: read_run.py FILE")
    try:
        with open(sys.argv[1], "rb") as file:
            try:
                print("\n".join(summarise(file)) or "no fragments")
            except (ValueError, LookupError, TypeError, zlib.error) as error:
                sys.exit(f"{sys.argv[1]}: before byte {file.tell()}: {error}")
    except OSError as error:
        sys.exit(f"{sys.argv[1]}: {error}")


if __name__ == "__main__":
    main()
