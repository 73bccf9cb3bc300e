# RAYRAW, for 32 SiPMs, with its triggered ADC and multi-hit TDC firmware. Not yet tried against a real one.
# The words are from spadi-alliance/ug-rayraw (trg-adc-tdc.md). That page has no header, so it is from RAYRAW-FW
# (EventBuilder.vhd). The registers are from rayraw-soft (TrgFw), and their stride from the FPGAModule class that it
# calls. The ASICs and the bias need the maker's programs.
#
#   word 0  0xffff0160
#   word 1  31:20 0xff0, 18 overflow, 17:0 how many words follow the header
#   word 2  31:24 0xff, 19:16 the trigger's tag, 15:0 the board's own count of frames
byteOrder: little
headerBytes: 12
marks:
  - { at: 0, value: 0xffff0160 }
  - { at: 4, bits: '31:20', value: 0xff0 }
  - { at: 8, bits: '31:24', value: 0xff }
size: { at: 4, bits: '17:0', times: 4, plus: 12 }
maxBytes: 266252 # for each of 32 channels, 2048 samples and 16 edges of either kind
frameCount: { at: 8, bits: '15:0' }
header:
  tag: { at: 8, bits: '19:16' }
errors:
  overflow: { at: 4, bits: 18 }
words:
  leading: { when: { bits: '31:24', value: 0xcc }, fields: { channel: '22:16', time: '14:0' } }
  trailing: { when: { bits: '31:24', value: 0xcd }, fields: { channel: '22:16', time: '14:0' } }
  adc: { when: { bits: '31:28', value: 0xa }, fields: { channel: '27:23', coarse: '20:10', value: '9:0' } }
registers:
  triggerSelect: { address: 0x10000000, value: 0x1 } # its low byte: the external trigger
  triggerInput: { address: 0x40400000, value: 0 } # the first NIM input
  gate: { address: 0x20000000 }
  eventReset: { address: 0x20100000, writeOnly: true }
  blocks: { address: 0x30000000, value: 0x3 } # leading and trailing edges
  pointerOffset: { address: 0x30100000, bytes: 2, stride: 0x10000, value: 2049 - window }
  window: { address: 0x30200000, bytes: 2, stride: 0x10000, value: 500, watch: true } # its far end
  windowMin: { address: 0x30300000, bytes: 2, stride: 0x10000, value: 300 }
  adcPointerOffset: { address: 0x50000000, bytes: 2, stride: 0x10000, value: 2049 - adcWindow }
  adcWindow: { address: 0x50100000, bytes: 2, stride: 0x10000, value: window }
  adcWindowMin: { address: 0x50200000, bytes: 2, stride: 0x10000, value: windowMin }
  adcReset: { address: 0x50300000 }
  adcReady: { address: 0x50400000, watch: true } # bits 3:0
steps:
  configure: [{ write: adcReset, value: 0 }]
  start: [{ write: eventReset, value: 0 }, { write: gate, value: 1 }]
  stop: [{ write: gate, value: 0 }]
