/*
 * The yardstick: srod's main job in one thread of plain C. It reads the TTC link and the boards, checks every header,
 * id and footer, and sends raw-payload ROB fragments to the ROS. It has no rings, busy or recovery: any fault ends it.
 *
 * usage: builder ROS_PORT TTC_PORT BOARD_PORT...      (on loopback; board n has SLID n)
 */
#include <arpa/inet.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MAX_LINKS = 17, INPUT_BYTES = 1 << 18, BATCH_WORDS = 1 << 16, MAX_FRAME_WORDS = 4096 };
enum { ROB_HEADER = 8, PAYLOAD = 17, TAIL = 6, SOURCE_ID = 0x00670011, RUN = 1 };

struct input {
  uint32_t words[INPUT_BYTES / 4 + 1];
  const uint32_t *next, *end;
  size_t held_bytes;
  uint32_t hidden; /* The word, or part of one, that the end mark stands in for. */
};

static struct input inputs[MAX_LINKS];
static uint32_t batch[BATCH_WORDS + MAX_LINKS * (INPUT_BYTES / 4) + PAYLOAD + TAIL];

static void fail(const char *problem) {
  fprintf(stderr, "builder: %s\n", problem);
  exit(1);
}

static inline uint32_t from_wire(uint32_t halves) { return halves << 16 | halves >> 16; }
static inline uint32_t joined(uint32_t split) { return (split & 0xfff) << 12 | split >> 16; }

static inline const uint32_t *skip_padding(const uint32_t *word) {
  while (*word == 0xdededede) word++;
  return word;
}

/* Returns the end of the fragment, or NULL if some frame has not come in full. */
static uint32_t *build_event(uint32_t *restrict rob, int links) {
  const uint32_t *after[MAX_LINKS];
  const uint32_t *ttc = skip_padding(inputs[0].next);
  if (ttc + 5 > inputs[0].end) return NULL;
  uint32_t l1id = joined(from_wire(ttc[1])), ecr_bcid = from_wire(ttc[2]), footer = from_wire(ttc[4]);
  if (from_wire(ttc[0]) != 0xb0d00000 || (footer & 0xffff) != 0xe0d0) fail("a bad TTC frame");
  after[0] = ttc + 5;

  uint32_t *out = rob + PAYLOAD, wrong = 0;
  for (int board = 1; board < links; board++) {
    const uint32_t *frame = skip_padding(inputs[board].next), *word = frame + 2;
    if (word >= inputs[board].end) return NULL;
    *out++ = board;
    /* The end mark is no data word, so this loop needs no other test. */
    while ((*word & 0xf000) == 0xf000) *out++ = from_wire(*word++);
    if (word == inputs[board].end) return NULL;
    uint32_t count = word + 1 - frame;
    wrong |= from_wire(frame[0]) ^ (0xb0d00000 | (l1id & 0xfff));
    wrong |= from_wire(frame[1]) ^ (ecr_bcid << 16 | board);
    wrong |= (from_wire(*word) != (count << 16 | 0xe0d0) && from_wire(*word) != 0xe0d0) | (count > MAX_FRAME_WORDS);
    after[board] = word + 1;
  }
  if (wrong) fail("a frame that does not fit its trigger");
  for (int link = 0; link < links; link++) inputs[link].next = after[link];

  uint32_t payload_words = out - rob - PAYLOAD;
  const uint32_t rob_header[] = {0xdd1234dd, PAYLOAD + payload_words + TAIL, ROB_HEADER, 0x05000000, SOURCE_ID, 1, 0, 0};
  const uint32_t rod_header[] = {
      0xee1234ee, 9, 0x03010400, SOURCE_ID, RUN, (ecr_bcid >> 16) << 24 | l1id, ecr_bcid & 0xffff, footer >> 16, 0};
  const uint32_t tail[] = {0, 0, joined(from_wire(ttc[3])), 3, payload_words, 1};
  memcpy(rob, rob_header, sizeof rob_header);
  memcpy(rob + ROB_HEADER, rod_header, sizeof rod_header);
  memcpy(out, tail, sizeof tail);
  return out + TAIL;
}

/* Moves what is unbuilt to the front, reads more, and marks the end with a zero word. */
static void refill(struct input *input, int socket) {
  input->words[input->end - input->words] = input->hidden;
  input->held_bytes -= (input->next - input->words) * 4;
  memmove(input->words, input->next, input->held_bytes);
  ssize_t got = read(socket, (char *)input->words + input->held_bytes, INPUT_BYTES - input->held_bytes);
  if (got <= 0) exit(0);
  input->held_bytes += got;
  input->next = input->words;
  input->end = input->words + input->held_bytes / 4;
  input->hidden = *input->end;
  input->words[input->held_bytes / 4] = 0;
}

static void send_all(int socket, const char *bytes, const char *end) {
  for (ssize_t sent; bytes < end; bytes += sent) {
    if ((sent = write(socket, bytes, end - bytes)) < 0) exit(0);
  }
}

static int dial(const char *port) {
  struct sockaddr_in peer = {.sin_family = AF_INET, .sin_port = htons(atoi(port))};
  peer.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  int descriptor = socket(AF_INET, SOCK_STREAM, 0);
  if (connect(descriptor, (struct sockaddr *)&peer, sizeof peer) != 0) fail("cannot connect");
  return descriptor;
}

int main(int argc, char **argv) {
  int links = argc - 2;
  if (links < 2 || links > MAX_LINKS) fail("usage: builder ROS_PORT TTC_PORT BOARD_PORT...");
  int ros = dial(argv[1]);
  struct pollfd sockets[MAX_LINKS];
  for (int link = 0; link < links; link++) {
    sockets[link].fd = dial(argv[link + 2]);
    inputs[link].next = inputs[link].end = inputs[link].words;
  }
  for (;;) {
    /* A link that is far ahead is left alone, so that each read is a large one. */
    for (int link = 0; link < links; link++) {
      sockets[link].events = inputs[link].end - inputs[link].next < INPUT_BYTES / 16 ? POLLIN : 0;
    }
    poll(sockets, links, -1);
    for (int link = 0; link < links; link++) {
      if (sockets[link].revents) refill(&inputs[link], sockets[link].fd);
    }
    for (uint32_t *next = batch; next;) {
      uint32_t *end = batch;
      while (end < batch + BATCH_WORDS && (next = build_event(end, links))) end = next;
      send_all(ros, (char *)batch, (char *)end);
    }
  }
}
