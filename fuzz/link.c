/* libFuzzer's entry for the board's end of the link.
 *
 * An input is a list of pieces: a kind, a length in two bytes, and that many bytes. A raw piece
 * goes to the decoder as it is. Any other is a message's number and fields, and is given the header
 * and CRC that a mutation would never find, so that it reaches its handler. */
#include "link/link.h"
#include "monitor/saving.h"
#include "numerics/crc.h"

#include <assert.h>
#include <string.h>

/* fuzz/seeds.py writes these too. */
enum {
    RAW,
    NEXT,
    REPEAT,
    NEW_SESSION,
    KINDS
};

#define HEADER_BYTES 12u
#define CRC_BYTES 4u
#define MOST_FIELD_BYTES (SO_LINK_PACKET_BYTES - HEADER_BYTES - CRC_BYTES)

/* Long cycles are valid, but would take the time that is meant for the decoder. */
#define MOST_STEPS 64u
#define MOST_CYCLES 4u

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static so_link board;

/* An answer is one frame, around a packet with a true length and CRC. */
static void check_answer(uint32_t count)
{
    uint8_t packet[SO_LINK_FRAME_BYTES];
    uint32_t length = 0;
    assert(count <= SO_LINK_FRAME_BYTES && board.buffer.frame[0] == 0 &&
           board.buffer.frame[count - 1u] == 0);
    assert(memchr(&board.buffer.frame[1], 0, count - 2u) == NULL);
    for (uint32_t i = 1; i < count - 1u; i += board.buffer.frame[i]) {
        const uint32_t run = board.buffer.frame[i];
        assert(i + run < count);
        memcpy(&packet[length], &board.buffer.frame[i + 1u], run - 1u);
        length += run - 1u;
        if (run < 255u && i + run < count - 1u) {
            packet[length++] = 0;
        }
    }
    assert(length > HEADER_BYTES + CRC_BYTES && length <= SO_LINK_PACKET_BYTES);
    so_bytes stated = {packet, NULL, length, 4};
    so_bytes tail = {packet, NULL, length, length - CRC_BYTES};
    assert(so_take(&stated, 2) + 7u == length);
    assert(so_take(&tail, 4) == so_crc_of_bytes(0, packet, length - CRC_BYTES));
}

/* Returns how many answers came. */
static uint32_t send_raw(const uint8_t *bytes, uint32_t count)
{
    uint32_t answers = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t length = so_link_take(&board, bytes[i]);
        if (length > 0) {
            check_answer(length);
            answers++;
        }
    }
    return answers;
}

/* Whatever came before it, a whole packet is answered, and just once. */
static void send_packet(const uint8_t *packet, uint32_t count)
{
    uint8_t frame[SO_LINK_FRAME_BYTES] = {0};
    uint32_t start = 1;
    uint32_t length = 2;
    for (uint32_t i = 0; i < count; i++) {
        if (packet[i] != 0) {
            frame[length++] = packet[i];
        }
        if (packet[i] == 0 || length - start == 255u) {
            frame[start] = (uint8_t)(length - start);
            start = length++;
        }
    }
    frame[start] = (uint8_t)(length - start);
    (void)send_raw(frame, 1);
    const uint32_t answers = send_raw(&frame[1], length);
    assert(answers == 1);
}

static void put_crc(uint8_t *bytes, uint32_t count)
{
    so_bytes tail = {NULL, bytes, count, count - CRC_BYTES};
    so_put(&tail, so_crc_of_bytes(0, bytes, count - CRC_BYTES), 4);
}

/* A saved state has a CRC for its head, and one that goes on from that for its tail. */
static void seal_saved(uint8_t *record, uint32_t count)
{
    put_crc(record, SO_SHORT_SAVED_BYTES);
    if (count > SO_SHORT_SAVED_BYTES + CRC_BYTES) {
        so_bytes end = {NULL, record, count, count - CRC_BYTES};
        const uint32_t crc = so_crc_of_bytes(0, record, SO_SHORT_SAVED_BYTES - CRC_BYTES);
        so_put(&end,
               so_crc_of_bytes(crc, record + SO_SHORT_SAVED_BYTES, end.used - SO_SHORT_SAVED_BYTES),
               4);
    }
}

static void send_request(uint32_t kind, uint32_t message, const uint8_t *fields, uint32_t count)
{
    uint8_t packet[SO_LINK_PACKET_BYTES];
    const uint32_t length = HEADER_BYTES + count + CRC_BYTES;
    so_bytes head = {NULL, packet, length, 0};
    so_put(&head, 0x105Du, 2);
    so_put(&head, 0xC000u | ((board.ledger.sequence + (kind != REPEAT)) & 0x3FFFu), 2);
    so_put(&head, length - 7u, 2);
    so_put(&head, SO_LINK_VERSION, 1);
    so_put(&head, message, 1);
    so_put(&head, board.ledger.session + (kind == NEW_SESSION), 4);
    memcpy(&packet[HEADER_BYTES], fields, count);
    if (message == SO_LINK_RESTORE && count > SO_SHORT_SAVED_BYTES) {
        seal_saved(&packet[HEADER_BYTES + 1u], count - 1u);
    }
    if (message == SO_LINK_SEARCH && count == 2u) {
        packet[HEADER_BYTES] = 0; /* a few trials at once */
        packet[HEADER_BYTES + 1u] %= 4u;
    }
    put_crc(packet, length);
    send_packet(packet, length);
}

static bool is_affordable(uint32_t message, uint32_t *cycles)
{
    const so_config *config = &board.monitor.config;
    if (message != SO_LINK_STEP && message != SO_LINK_STEP_NEIGHBOUR &&
        message != SO_LINK_WAVEFORMS && message != SO_LINK_SEARCH) {
        return true;
    }
    return ++*cycles <= MOST_CYCLES && config->steps <= MOST_STEPS && config->paths <= SO_MIN_PATHS;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    so_bytes input = {data, NULL, (uint32_t)size, 0};
    uint32_t cycles = 0;
    memset(&board, 0, sizeof board);
    while (input.used + 3u < input.size) {
        const uint32_t kind = so_take(&input, 1) % KINDS;
        const uint32_t stated = so_take(&input, 2);
        const uint32_t count = stated < input.size - input.used ? stated : input.size - input.used;
        const uint8_t *piece = &data[input.used];
        input.used += count;
        if (kind == RAW) {
            (void)send_raw(piece, count);
        } else if (count > 0 && count - 1u <= MOST_FIELD_BYTES &&
                   is_affordable(piece[0], &cycles)) {
            send_request(kind, piece[0], &piece[1], count - 1u);
        }
    }
    return 0;
}
