# The J-PARC Hadron Universal Logic module with its multi-hit TDC firmware. Not yet tried against a real one.
#
#   word 0  0xffff30cc
#   word 1  31:24 0xff, 15 overflow, 12:0 how many words follow the header
#   word 2  19 the spill's tag, 18:16 the event's tag, 15:0 the module's own count of frames
byteOrder: little
headerBytes: 12
marks:
  - { at: 0, value: 0xffff30cc }
  - { at: 4, bits: '31:24', value: 0xff }
size: { at: 4, bits: '12:0', times: 4, plus: 12 }
maxBytes: 16396
# The tags come with the trigger. For a module that is given none, copy this file and leave out eventId and tags.
eventId: { at: 8, bits: '18:16' }
frameCount: { at: 8, bits: '15:0' }
tags:
  spill: { at: 8, bits: 19 }
errors:
  overflow: { at: 4, bits: 15 }
words:
  leading: { when: { bits: '31:24', value: 0xcc }, fields: { channel: '22:16', time: '13:0' } }
  trailing: { when: { bits: '31:24', value: 0xcd }, fields: { channel: '22:16', time: '13:0' } }
  receiver: { when: { bits: '31:24', value: 0xf9 }, fields: { spill: '19:12', event: '11:0', lock: 21 } }
registers:
  version: { address: 0xe0100000, bytes: 4, stride: 0x10000, watch: true } # differs by firmware
  # Triggers and tags from the receiver module. 0x692 takes them from the J0 bus, and 0x1 from a NIM input, with no tags.
  # The first two have the fast-clear bit, without which a cleared trigger's hits stay in the next event.
  triggerSelect: { address: 0x00000000, bytes: 2, stride: 0x10000, value: 0xb24 }
  gate: { address: 0x10000000 }
  eventReset: { address: 0x10100000 }
  blocks: { address: 0x20000000, value: 0xf } # one bit for each block of 32 inputs
  pointerOffset: { address: 0x20100000, bytes: 2, stride: 0x10000, value: 2049 - window } # or every time shifts
  window: { address: 0x20200000, bytes: 2, stride: 0x10000, value: 500, watch: true } # its far end
  windowMin: { address: 0x20300000, bytes: 2, stride: 0x10000, value: 0 }
steps:
  configure: [{ write: 0xe0000000, value: 1 }, { waitMs: 2000 }] # the module's reset
  start: [{ write: eventReset, value: 1 }, { write: gate, value: 1 }]
  stop: [{ write: gate, value: 0 }]
