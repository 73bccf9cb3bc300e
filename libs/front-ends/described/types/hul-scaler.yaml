# The J-PARC Hadron Universal Logic module with its scaler firmware. Not yet tried against a real one.
#
#   word 0  0xffff4ca1
#   word 1  31:24 0xff, 11:0 how many words follow the header: 32 for each block of inputs
#   word 2  19 the spill's tag, 18:16 the event's tag, 15:0 the module's own count of frames
byteOrder: little
headerBytes: 12
marks:
  - { at: 0, value: 0xffff4ca1 }
  - { at: 4, bits: '31:24', value: 0xff }
size: { at: 4, bits: '11:0', times: 4, plus: 12 }
maxBytes: 16392 # the most that the count can say
# The tags come with the trigger. For a module that is given none, copy this file and leave out eventId and tags.
eventId: { at: 8, bits: '18:16' }
frameCount: { at: 8, bits: '15:0' }
tags:
  spill: { at: 8, bits: 19 }
words:
  receiver: { when: { bits: '31:24', value: 0xf9 }, fields: { spill: '19:12', event: '11:0', lock: 21 } }
  scaler: { fields: { block: '31:28', count: '27:0' } }
registers:
  version: { address: 0xe0100000, bytes: 4, stride: 0x10000, watch: true } # differs by firmware
  # Triggers and tags from the receiver module. 0x692 takes them from the J0 bus, and 0x1 from a NIM input, with no tags.
  # The first two have the fast-clear bit, without which a cleared trigger's hits stay in the next event.
  triggerSelect: { address: 0x00000000, bytes: 2, stride: 0x10000, value: 0xb24 }
  gate: { address: 0x10000000 }
  eventReset: { address: 0x10100000 }
  counterReset: { address: 0x20000000 }
  blocks: { address: 0x20100000, value: 0xf, watch: true } # one bit for each block of 32 inputs
steps:
  configure: [{ write: 0xe0000000, value: 1 }, { waitMs: 2000 }] # the module's reset
  start: [{ write: eventReset, value: 1 }, { write: counterReset, value: 1 }, { write: gate, value: 1 }]
  stop: [{ write: gate, value: 0 }]
