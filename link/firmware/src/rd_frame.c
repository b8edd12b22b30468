/* Frames: KISS, the route header, the signature and the checksum. */
#include "rd_internal.h"

enum { KISS_END = 0xC0, KISS_ESCAPE = 0xDB, KISS_ESCAPED_END = 0xDC, KISS_ESCAPED_ESCAPE = 0xDD, KISS_DATA = 0x00 };

enum {
    VERSION_MARK = 0xB1,
    MAX_PATH = 8,
    HEADER_SIZE = 6, /* without the path */
    HEAD_SIZE = 6,   /* a packet's author, nonce and type */
    SIGNATURE_SIZE = 8,
    CHECKSUM_SIZE = 20,
    MIN_PACKET = HEAD_SIZE + SIGNATURE_SIZE + CHECKSUM_SIZE
};

/* The receiver's states. It starts as if a KISS_END had just come. */
enum { AWAITING_COMMAND, IN_FRAME, AFTER_ESCAPE, SKIPPING };

/* Moves the bytes that are waiting into the backlog. Whatever takes some milliseconds must call it as it goes. */
void rd_drain_radio(rd_rover *rover) {
    rd_receiver *in = &rover->receiver;
    while ((uint8_t)(in->put - in->taken) < RD_BACKLOG) {
        const int byte = rover->config->board->read();
        if (byte < 0) {
            return;
        }
        in->backlog[in->put % RD_BACKLOG] = (uint8_t)byte;
        in->put++;
    }
}

/* Takes in one byte, and returns true if it ends a frame. */
static bool deframe(rd_receiver *in, uint8_t byte) {
    const uint8_t was = in->state;
    if (byte == KISS_END) {
        in->state = AWAITING_COMMAND;
        return was == IN_FRAME || was == AFTER_ESCAPE;
    }
    if (was == AWAITING_COMMAND) {
        in->state = byte == KISS_DATA ? IN_FRAME : SKIPPING;
        in->size = 0;
    } else if (was == IN_FRAME && byte == KISS_ESCAPE) {
        in->state = AFTER_ESCAPE;
    } else if (was == SKIPPING || in->size == RD_MAX_FRAME) {
        in->state = SKIPPING;
    } else {
        if (was == AFTER_ESCAPE && (byte == KISS_ESCAPED_END || byte == KISS_ESCAPED_ESCAPE)) {
            byte = byte == KISS_ESCAPED_END ? KISS_END : KISS_ESCAPE;
        }
        in->frame[in->size] = byte;
        in->size++;
        in->state = IN_FRAME;
    }
    return false;
}

/* Works through the backlog until the receiver holds a whole frame, and returns true if it does. */
bool rd_next_frame(rd_rover *rover) {
    rd_receiver *in = &rover->receiver;
    rd_drain_radio(rover);
    while (in->taken != in->put) {
        const uint8_t byte = in->backlog[in->taken % RD_BACKLOG];
        in->taken++;
        if (deframe(in, byte)) {
            return true;
        }
    }
    return false;
}

static void hash_bytes(rd_rover *rover, rd_hash *hash, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        rd_hash_add(hash, data[i]);
        if (i % 32 == 0) {
            rd_drain_radio(rover);
        }
    }
}

static void end_hash(rd_rover *rover, rd_hash *hash, uint8_t *digest, uint8_t size) {
    rd_drain_radio(rover);
    rd_hash_end(hash, digest, size);
    rd_drain_radio(rover);
}

/* Begins the inner or the outer hash of an HMAC. */
static void begin_keyed(const rd_config *config, rd_hash *hash, uint8_t pad) {
    rd_hash_begin(hash, RD_SHA256);
    for (uint8_t i = 0; i < 64; i++) {
        rd_hash_add(hash, i < config->key_size ? config->key[i] ^ pad : pad);
    }
}

static void sign(rd_rover *rover, const rd_frame *frame, const uint8_t *head, uint8_t *signature) {
    rd_hash hash;
    uint8_t inner[32];
    begin_keyed(rover->config, &hash, 0x36);
    rd_hash_add(&hash, frame->destination);
    hash_bytes(rover, &hash, head, HEAD_SIZE);
    hash_bytes(rover, &hash, frame->args, frame->size);
    end_hash(rover, &hash, inner, sizeof inner);
    begin_keyed(rover->config, &hash, 0x5C);
    hash_bytes(rover, &hash, inner, sizeof inner);
    end_hash(rover, &hash, signature, SIGNATURE_SIZE);
}

static void sum(rd_rover *rover, const rd_frame *frame, const uint8_t *head, const uint8_t *signature, uint8_t *checksum) {
    rd_hash hash;
    rd_hash_begin(&hash, RD_SHA1);
    hash_bytes(rover, &hash, head, HEAD_SIZE);
    hash_bytes(rover, &hash, frame->args, frame->size);
    hash_bytes(rover, &hash, signature, SIGNATURE_SIZE);
    end_hash(rover, &hash, checksum, CHECKSUM_SIZE);
}

/* Compares two signatures, in the same time wherever they differ. */
static bool same_signature(const uint8_t *a, const uint8_t *b) {
    uint8_t difference = 0;
    for (uint8_t i = 0; i < SIGNATURE_SIZE; i++) {
        difference = (uint8_t)(difference | (a[i] ^ b[i]));
    }
    return difference == 0;
}

/* Reads the route header of the frame in the receiver. It returns false if that is bad, or the frame is our own echo,
 * or is meant for another device. Such frames are most of what a rover hears, and are not worth hashing. */
static bool read_header(const rd_rover *rover, rd_frame *frame) {
    const uint8_t *raw = rover->receiver.frame;
    const uint8_t *path = raw + 4;
    const uint8_t size = rover->receiver.size;
    if (size < HEADER_SIZE || raw[0] != VERSION_MARK || raw[3] < 1 || raw[3] > MAX_PATH) {
        return false;
    }
    const uint8_t hops = raw[3];
    if (size < HEADER_SIZE + hops + MIN_PACKET || rd_get16(path + hops) != rd_crc(RD_CRC_START, raw, 4u + hops)) {
        return false;
    }
    for (uint8_t i = 0; i < hops; i++) {
        if (path[i] > RD_MAX_ROVER || path[i] == rover->config->number) {
            return false;
        }
    }
    frame->next_hop = raw[1];
    frame->destination = raw[2];
    frame->author = path[0];
    frame->transmitter = path[hops - 1];
    frame->hops = hops;
    return frame->next_hop == frame->destination && (frame->next_hop == rover->config->number || frame->next_hop == RD_EVERYONE);
}

/* Checks the frame in the receiver. Its args point into the receiver, and last until the next rd_next_frame. */
rd_verdict rd_check_frame(rd_rover *rover, rd_frame *frame) {
    if (!read_header(rover, frame)) {
        return RD_IGNORED;
    }
    const uint8_t *head = rover->receiver.frame + HEADER_SIZE + frame->hops;
    rd_put(frame->nonce, head + 1, RD_NONCE_SIZE);
    frame->type = head[5];
    frame->args = head + HEAD_SIZE;
    frame->size = (size_t)(rover->receiver.size - HEADER_SIZE - frame->hops - MIN_PACKET);

    const uint8_t *signature = frame->args + frame->size;
    uint8_t expected[CHECKSUM_SIZE];
    sum(rover, frame, head, signature, expected);
    if (memcmp(expected, signature + SIGNATURE_SIZE, CHECKSUM_SIZE) != 0) {
        return RD_DAMAGED;
    }
    sign(rover, frame, head, expected);
    return same_signature(expected, signature) && head[0] == frame->author ? RD_INTACT : RD_IGNORED;
}

static void write_escaped(rd_rover *rover, const uint8_t *data, size_t size) {
    const rd_board *board = rover->config->board;
    for (size_t i = 0; i < size; i++) {
        if (data[i] == KISS_END || data[i] == KISS_ESCAPE) {
            board->write(KISS_ESCAPE);
            board->write(data[i] == KISS_END ? KISS_ESCAPED_END : KISS_ESCAPED_ESCAPE);
        } else {
            board->write(data[i]);
        }
        rd_drain_radio(rover);
    }
}

/* Signs and transmits a frame of our own. */
void rd_write_frame(rd_rover *rover, const rd_frame *frame) {
    const uint8_t number = rover->config->number;
    uint8_t start[HEADER_SIZE + 1 + HEAD_SIZE] = {VERSION_MARK, frame->next_hop, frame->destination, 1, number};
    uint8_t *head = rd_put16(start + 5, rd_crc(RD_CRC_START, start, 5));
    head[0] = number;
    *rd_put(head + 1, frame->nonce, RD_NONCE_SIZE) = frame->type;
    uint8_t end[SIGNATURE_SIZE + CHECKSUM_SIZE];
    sign(rover, frame, head, end);
    sum(rover, frame, head, end, end + SIGNATURE_SIZE);

    const rd_board *board = rover->config->board;
    board->write(KISS_END);
    board->write(KISS_DATA);
    write_escaped(rover, start, sizeof start);
    write_escaped(rover, frame->args, frame->size);
    write_escaped(rover, end, sizeof end);
    board->write(KISS_END);
    rd_read_clock(rover); /* a time-out counts from here */
}
