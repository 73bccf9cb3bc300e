#!/usr/bin/env python3
"""Gets every event of a run as it is built, and prints a line each second. Put your own analysis into `analyse`.

    srod spy --every 1 --raw | python3 examples/live_events.py

It is for described boards, whose payload docs/formats.md explains. With --json in place of --raw, srod names each
word's fields for any kind of board, which is slower.
"""
import base64
import json
import struct
import sys


def frames_of(rob):
    """The event's extended L1ID, its flags, and each board's frame by the board's position."""
    (header_words,) = struct.unpack_from("<I", rob, 8)
    (l1id,) = struct.unpack_from("<I", rob, 4 * (header_words + 5))
    (payload_words,) = struct.unpack_from("<I", rob, len(rob) - 8)
    at = 4 * (header_words + 9)
    end = at + 4 * payload_words
    frames = {}
    while at < end:
        _, board, size = struct.unpack_from("<HHI", rob, at)
        frames[board] = rob[at + 8 : at + 8 + size]
        at += 8 + (size + 3) // 4 * 4
    (flags,) = struct.unpack_from("<I", rob, end)
    return l1id, flags, frames


def analyse(frames):
    return sum(len(frame) for frame in frames.values())


def main():
    events = flagged = size = 0
    second = None
    for line in sys.stdin:
        event = json.loads(line)
        l1id, flags, frames = frames_of(base64.b64decode(event["rob"]))
        events, flagged, size = events + 1, flagged + bool(flags), size + analyse(frames)
        if event["time"][:19] != second:
            second = event["time"][:19]
            print(f"{second}  L1ID {l1id}", flush=True)
    print(f"{events} events, {flagged} flagged, {size} bytes of frames")


if __name__ == "__main__":
    main()
