/* Framing by consistent overhead byte stuffing (COBS), CCSDS space packets, and serving each just
 * once. */
#include "../numerics/checksum.h"
#include "../numerics/crc.h"
#include "link.h"

#include <string.h>

#define APID 0x05Du
#define TELECOMMAND 0x1000u
#define UNSEGMENTED 0xC000u
#define SEQUENCE_MASK 0x3FFFu

/* The primary header, then version, message and session. A reply has a status too. */
#define REQUEST_HEADER_BYTES 12u
#define REPLY_HEADER_BYTES 13u
#define CRC_BYTES 4u

/* In place. Returns the packet's length, or 0 if the stuffing is wrong. */
static uint32_t unstuff(uint8_t *bytes, uint32_t count)
{
    uint32_t length = 0;
    for (uint32_t i = 0; i < count;) {
        const uint32_t run = bytes[i++];
        if (i + run - 1u > count) {
            return 0;
        }
        for (uint32_t k = 1; k < run; k++) {
            bytes[length++] = bytes[i++];
        }
        if (run < 255u && i < count) {
            bytes[length++] = 0;
        }
    }
    return length;
}

static uint32_t stuff(const uint8_t *packet, uint32_t count, uint8_t *frame)
{
    uint32_t run_start = 1;
    uint32_t length = 2;
    frame[0] = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (packet[i] != 0) {
            frame[length++] = packet[i];
        }
        if (packet[i] == 0 || length - run_start == 255u) {
            frame[run_start] = (uint8_t)(length - run_start);
            run_start = length++;
        }
    }
    frame[run_start] = (uint8_t)(length - run_start);
    frame[length] = 0;
    return length + 1u;
}

typedef struct {
    uint32_t sequence;
    uint32_t version;
    uint32_t message;
    uint32_t session;
    uint32_t crc;
} header;

/* Leaves `request` at the message's own fields. */
static bool open_packet(const uint8_t *packet, uint32_t length, header *head, so_bytes *request)
{
    if (length < REQUEST_HEADER_BYTES + CRC_BYTES) {
        return false;
    }
    const so_bytes body = {packet, NULL, length - CRC_BYTES, 0};
    so_bytes tail = {packet, NULL, length, body.size};
    *request = body;
    const uint32_t identity = so_take(request, 2);
    const uint32_t control = so_take(request, 2);
    const uint32_t stated_length = so_take(request, 2) + 7u;
    head->sequence = control & SEQUENCE_MASK;
    head->version = so_take(request, 1);
    head->message = so_take(request, 1);
    head->session = so_take(request, 4);
    head->crc = so_take(&tail, 4);
    return identity == (TELECOMMAND | APID) && (control & UNSEGMENTED) == UNSEGMENTED &&
           stated_length == length && head->crc == so_crc_of_bytes(0, packet, body.size);
}

/* Puts the header before, and the CRC after, the `fields` bytes that are already in `packet`. */
static uint32_t close_packet(uint8_t *packet, const header *head, uint32_t status, uint32_t fields)
{
    const uint32_t length = REPLY_HEADER_BYTES + fields + CRC_BYTES;
    so_bytes reply = {NULL, packet, length, 0};
    so_put(&reply, APID, 2);
    so_put(&reply, UNSEGMENTED | head->sequence, 2);
    so_put(&reply, length - 7u, 2);
    so_put(&reply, SO_LINK_VERSION, 1);
    so_put(&reply, head->message, 1);
    so_put(&reply, head->session, 4);
    so_put(&reply, status, 1);
    reply.used += fields;
    so_put(&reply, so_crc_of_bytes(0, packet, reply.used), 4);
    return length;
}

/* Leaves the session, and the reply that is kept for it, as they are. */
static uint32_t turn_away(so_link *link, const header *head, uint32_t status)
{
    uint8_t packet[REPLY_HEADER_BYTES + CRC_BYTES];
    return stuff(packet, close_packet(packet, head, status, 0), link->buffer.frame);
}

static bool is_reply_sound(const so_link *link)
{
    const uint32_t length = link->ledger.reply_bytes;
    so_bytes tail = {link->reply, NULL, length, length - CRC_BYTES};
    return length >= CRC_BYTES && length <= SO_LINK_PACKET_BYTES &&
           so_take(&tail, 4) == so_crc_of_bytes(0, link->reply, length - CRC_BYTES);
}

static uint32_t answer(so_link *link, const header *head, so_bytes *request)
{
    so_link_ledger *ledger = &link->ledger;
    const bool ours = ledger->session != 0 && head->session == ledger->session;
    const bool next = ours && head->sequence == ((ledger->sequence + 1u) & SEQUENCE_MASK);
    const bool same =
        ours && head->sequence == ledger->sequence && head->crc == ledger->request_crc;
    if (head->version != SO_LINK_VERSION) {
        return turn_away(link, head, SO_LINK_BAD_VERSION);
    }
    if (same && is_reply_sound(link)) {
        ledger->repeats++;
    } else if (next || (head->message == SO_LINK_HELLO && !ours)) {
        so_bytes reply = {NULL, &link->reply[REPLY_HEADER_BYTES],
                          SO_LINK_PACKET_BYTES - REPLY_HEADER_BYTES - CRC_BYTES, 0};
        const uint32_t status = so_link_serve(link, head->message, request, &reply);
        ledger->session = head->session;
        ledger->sequence = head->sequence;
        ledger->request_crc = head->crc;
        ledger->reply_bytes =
            close_packet(link->reply, head, status, status == SO_OK ? reply.used : 0);
    } else {
        return turn_away(link, head, SO_LINK_OUT_OF_STEP);
    }
    return stuff(link->reply, ledger->reply_bytes, link->buffer.frame);
}

/* A damaged frame, or a damaged count of its bytes, fails the packet's CRC. */
static uint32_t take_frame(so_link *link, uint32_t count)
{
    uint8_t *frame = link->buffer.frame;
    header head;
    so_bytes request;
    if (count >= SO_LINK_FRAME_BYTES ||
        !open_packet(frame, unstuff(frame, count), &head, &request)) {
        link->ledger.dropped_frames++;
        return 0;
    }
    return answer(link, &head, &request);
}

uint32_t so_link_take(so_link *link, uint8_t byte)
{
    if (byte != 0) {
        if (link->received < SO_LINK_FRAME_BYTES) {
            link->buffer.frame[link->received++] = byte;
        }
        return 0;
    }
    const uint32_t count = link->received;
    link->received = 0;
    if (count == 0) {
        return 0;
    }
    if (!so_is_sealed(&link->ledger, sizeof link->ledger)) {
        memset(&link->ledger, 0, sizeof link->ledger);
    }
    const uint32_t length = take_frame(link, count);
    so_seal(&link->ledger, sizeof link->ledger);
    return length;
}
