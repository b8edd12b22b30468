/* A fuzz target for the receiver, in the form that libFuzzer and AFL++ take.
 *
 * Few random bytes pass the signature, so the input is a list of steps, and the target signs those that are packets:
 *
 *   offset  size  meaning
 *   0       1     what to do: 0 to 25 sends that type from the station; the steps below follow, and the count wraps round
 *   1       1     tenths of a second to let pass afterwards, up to 63; bit 6 broadcasts the packet
 *   2       1     n
 *   3       n     the arguments, or the bytes
 *
 * Built with RD_FUZZ_ALONE it needs no fuzzer: it runs as many random inputs as its argument says.
 */
#include <stdio.h>
#include <stdlib.h>

#include "fake_board.h"

enum { STEP_NOISE = RD_TIME + 1, STEP_REBOOT, STEP_TRANSFER, STEP_REPLY, STEPS };

static uint8_t line[2 * (UINT8_MAX + 64)];
static size_t line_size;

static void write_to_line(uint8_t byte) { line[line_size++] = byte; }

static void send_as_station(uint8_t type, bool broadcast, const uint8_t *args, size_t size) {
    static rd_rover station;
    rd_config config = fake_config;
    config.number = RD_STATION;
    station.config = &config;
    station.clock.second_began = fake.millis;
    const uint8_t to = broadcast ? RD_EVERYONE : FAKE_NUMBER;
    rd_frame frame = {.next_hop = to, .destination = to, .type = type, .args = args, .size = size};
    rd_put32(frame.nonce, fake.millis);
    line_size = 0;
    fake.on_write = write_to_line;
    rd_write_frame(&station, &frame);
    fake.on_write = NULL;
    station.config = NULL;
    fake_deliver(line, line_size);
}

/* Sends content whose digest is right, so that it reaches the code that reads assignments and fences. */
static void send_transfer(uint8_t kind, const uint8_t *content, uint8_t size) {
    enum { PIECE = 50 };
    uint8_t offer[RD_SIZE_ARGS];
    rd_hash hash;
    rd_hash_begin(&hash, RD_SHA256);
    for (uint8_t i = 0; i < size; i++) {
        rd_hash_add(&hash, content[i]);
    }
    rd_hash_end(&hash, rd_put32(offer, size), RD_DIGEST_SIZE);
    offer[RD_SIZE_ARGS - 1] = kind;
    send_as_station(RD_SIZE, false, offer, sizeof offer);
    for (size_t at = 0; at < size; at += PIECE) {
        uint8_t args[8 + PIECE];
        const uint8_t *end = rd_put(rd_put32(rd_put(args, offer + 4, 4), (uint32_t)at), content + at, size - at < PIECE ? size - at : PIECE);
        send_as_station(RD_ASSIGNMENT_SEGMENT, false, args, (size_t)(end - args));
    }
    send_as_station(RD_END, false, NULL, 0);
}

/* Answers the rover's outstanding request, with the type in the first byte and the rest after the nonce. */
static void send_reply(const uint8_t *data, uint8_t size) {
    static const uint8_t types[] = {RD_ACK, RD_ACK, RD_RESUME, RD_REFUSE, RD_RESEND};
    uint8_t args[RD_NONCE_SIZE + UINT8_MAX];
    if (size > 0) {
        rd_put(rd_put(args, fake_rover.sender.nonce, RD_NONCE_SIZE), data + 1, size - 1u);
        send_as_station(types[data[0] % sizeof types], false, args, RD_NONCE_SIZE + size - 1u);
    }
}

static void check_invariants(void) {
    const rd_memory *memory = &fake_rover.memory;
    if (memory->instruction > memory->queue_end || memory->queue_end > FAKE_STORAGE || memory->fence_start > memory->fence_end ||
        memory->fence_end > FAKE_STORAGE || memory->results_size > rd_results_capacity(&fake_rover) ||
        (memory->results_size == 0) != (memory->results_count == 0)) {
        abort();
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    memset(&fake, 0, sizeof fake);
    fake_boot();
    while (size >= 3 && size >= 3u + data[2]) {
        const uint8_t step = data[0] % STEPS;
        if (step == STEP_NOISE) {
            fake_deliver(data + 3, data[2]);
        } else if (step == STEP_REBOOT) {
            fake_boot();
        } else if (step == STEP_TRANSFER) {
            send_transfer(data[1] % 4, data + 3, data[2]);
        } else if (step == STEP_REPLY) {
            send_reply(data + 3, data[2]);
        } else {
            send_as_station(step, (data[1] & 64) != 0, data + 3, data[2]);
        }
        for (int tenth = 0; tenth < data[1] % 64; tenth++) {
            fake.millis += 100;
            fake_deliver(NULL, 0);
        }
        check_invariants();
        size -= 3u + data[2];
        data += 3u + data[2];
    }
    return 0;
}

#ifdef RD_FUZZ_ALONE
static uint8_t random_byte(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (uint8_t)(state >> 24);
}

/* Writes an assignment that is usually valid: a travel, an experiment and a return, with a few bytes changed. */
static uint8_t write_assignment(uint8_t *to) {
    const uint8_t assignment[] = {0, 0, 0, 0, 0, 0, 0, random_byte(), 0, 3,
                                  0, 1, 0, 0, 0, 0, 9, 0, 0, 0, 9, 0, 0, 0, 1, 0, 1,
                                  0, 2, 1, 1, 1, 'p', 0, random_byte() % 12, 0, 0, 0, 1, 0, 1,
                                  0, 3, 2, 0, 0, 0, 1, 0, 1};
    memcpy(to, assignment, sizeof assignment);
    while (random_byte() < 100) {
        to[random_byte() % sizeof assignment] = random_byte();
    }
    return sizeof assignment;
}

int main(int argc, char **argv) {
    for (long runs = argc > 1 ? atol(argv[1]) : 1000; runs > 0; runs--) {
        uint8_t input[4096];
        size_t size = 0;
        while (size < sizeof input - 300) {
            uint8_t *step = input + size;
            step[0] = random_byte() < 100 ? (uint8_t)(STEP_TRANSFER + random_byte() % 2) : random_byte();
            step[1] = random_byte();
            step[2] = random_byte() < 200 ? random_byte() % 48 : random_byte();
            for (uint8_t i = 0; i < step[2]; i++) {
                step[3 + i] = random_byte() < 128 ? random_byte() % 4 : random_byte();
            }
            if (step[0] == STEP_TRANSFER && step[1] % 4 != 3) {
                step[2] = write_assignment(step + 3);
            }
            size += 3u + step[2];
        }
        LLVMFuzzerTestOneInput(input, size);
    }
    return 0;
}
#endif
