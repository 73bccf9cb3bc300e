# The KEK ADC-SiTCP board, with the firmware that h-sendai/AdcSitcp reads: waveforms of 16 channels. Its frames have been
# tried on real recordings, and its steps not yet on a real board. They are those for the board's version 2.
#
#   byte 0         0x01
#   bytes 1 to 3   an id of the user's choice
#   bytes 4 to 7   how many bytes of samples follow, at most 4096
#   bytes 8 to 11  the trigger count, from 0
byteOrder: big
headerBytes: 12
marks:
  - { at: 0, bytes: 1, value: 0x01 }
size: { at: 4, plus: 12 }
maxBytes: 4108
eventId: { at: 8 }
boardId: { at: 0, bits: '23:0' } # checked only on a link that has an `id`
samples: { channels: 16, bytes: 2, bits: '11:0' }
registers:
  lastSample: { address: 0x06, watch: true } # the number of samples, less one
  delay: { address: 0x07, watch: true }
  version: { address: 0x04, watch: true } # bits 7:4 are the board's version
  userId: { address: 0x0a, bytes: 3 } # what bytes 1 to 3 of a frame have
  chip: { address: 0x10 } # which of the two ADC chips the addresses from 0x100 on reach
steps:
  configure:
    # A soft reset of both chips
    - { write: chip, value: 0 }
    - { write: 0x100, value: 0x3c }
    - { write: chip, value: 1 }
    - { write: 0x100, value: 0x3c }
    # Their internal reset, held for 100 ms
    - { write: chip, value: 0 }
    - { write: 0x108, value: 3 }
    - { write: chip, value: 1 }
    - { write: 0x108, value: 3 }
    - { waitMs: 100 }
    - { write: chip, value: 0 }
    - { write: 0x108, value: 0 }
    - { write: chip, value: 1 }
    - { write: 0x108, value: 0 }
    # Samples in offset binary
    - { write: chip, value: 0 }
    - { write: 0x114, value: 0 }
    - { write: chip, value: 1 }
    - { write: 0x114, value: 0 }
    # A reset of the FPGA's side of the interface
    - { write: 0x05, value: 1 }
    - { write: 0x05, value: 0 }
