# The KEK ADC-SiTCP board: waveforms of 16 channels.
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
