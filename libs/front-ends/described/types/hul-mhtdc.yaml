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
words:
  leading: { when: { bits: '31:24', value: 0xcc }, fields: { channel: '22:16', time: '13:0' } }
  trailing: { when: { bits: '31:24', value: 0xcd }, fields: { channel: '22:16', time: '13:0' } }
  receiver: { when: { bits: '31:24', value: 0xf9 }, fields: { spill: '19:12', event: '11:0' } }
