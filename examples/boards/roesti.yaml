# KEK ROESTI, a DRS4 waveform digitiser, in the format of 2012 from h-sendai/roesti (doc/packet.tex, and RoestiData.h
# for the byte order and the length). Not yet tried against a real one. That source has no registers.
#
#   word 0  0x89abcdef
#   word 1  31:8 0xff0000, 7:0 the board's number
#   word 2  how many bytes lie between the header and the last word
#   word 3  the event's number
#   last    0xfedcba98
#
# The data are a packet for each channel, with its own header and footer. The source does not say how many channels
# are sent. A wrong `channels` can still fit, so look at the samples with `srod try --data`. The DRS4's stop cell, in each
# packet's header, is stored but not shown.
byteOrder: big
headerBytes: 16
marks:
  - { at: 0, value: 0x89abcdef }
  - { at: 4, bits: '31:8', value: 0xff0000 }
  - { at: -4, value: 0xfedcba98 }
size: { at: 8, plus: 20 }
eventId: { at: 12, first: any } # the source does not say where it begins
boardId: { at: 7, bytes: 1 } # checked only on a link that has an `id`
samples: { channels: 16, bytes: 2, bits: '11:0', byChannel: { headerBytes: 8, trailerBytes: 4 } }
