# The NIM-EASIROC module for 64 SiPMs, as shonagao-nex/NIM_EASIROC drives it. Not yet tried against a real one.
#
# A word carries 28 bits, 7 in each byte, so most fields are in pieces. Bit 31 is 1, and bits 23, 15 and 7 are 0.
# The frames have no ids: several modules are matched by order alone.
byteOrder: big
headerBytes: 4
marks:
  - { at: 0, bits: '31:30,23,15,7', value: 0x18 }
size: { at: 0, bits: '12:8,6:0', times: 4, plus: 4 }
maxBytes: 16384 # the most that the count can say
words:
  adc:
    when: { bits: '31:30,25:24', value: 0x8 }
    fields: { lowGain: 21, channel: '20:16,14', overRange: 13, value: '12:8,6:0' }
  tdc:
    when: { bits: '31:30,25:24', value: 0x9 }
    fields: { channel: '20:16,14', leading: 13, time: '12:8,6:0' }
  scaler:
    when: { bits: '31:30,25:24', value: 0xa }
    fields: { channel: '22:16', count: '14:8,6:0' }
registers:
  version: { address: 0xf0000000, bytes: 6 }
  # The lines of the two chips, and the start of their loading
  directControl: { address: 0x00, bytes: 3, writeOnly: true }
  # Each chip's 456 bits of settings. Give a link their `value`, or load them with the module's own program.
  slowControl1: { address: 0x03, bytes: 57, writeOnly: true }
  slowControl2: { address: 0x3d, bytes: 57, writeOnly: true }
  # Bit 0 is the gate. Bits 1, 2 and 3 send the ADC, TDC and scaler words.
  status: { address: 0x77, writeOnly: true }
steps:
  load:
    - { write: directControl, value: 0xdede00 }
    - { write: directControl, value: 0xdede03 } # shifts the settings into the chips
    - { waitMs: 100 }
    - { write: directControl, value: 0xfefe00 } # latches them
    - { write: directControl, value: 0xdede00 }
  start: [{ write: status, value: 0x07 }]
  stop: [{ write: status, value: 0x06 }]
