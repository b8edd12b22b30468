/* A board and a vehicle in memory, for the tests that run on the host. */
#ifndef FAKE_BOARD_H
#define FAKE_BOARD_H

#include <setjmp.h>

#include "../src/rd_internal.h"

enum { FAKE_STORAGE = 1024, FAKE_NUMBER = 7 };

typedef struct {
    uint32_t millis;
    const uint8_t *input; /* what the radio has still to deliver */
    size_t input_size;
    void (*on_write)(uint8_t byte);
    void (*on_event)(const char *what, const char *detail);

    uint8_t storage[FAKE_STORAGE];
    unsigned wear[FAKE_STORAGE]; /* how often each byte has been stored */
    bool is_worn_out;            /* stores have no effect */
    unsigned stores_to_cut;      /* unless it is zero, the power fails in the middle of that store, and jumps to power_cut */
    jmp_buf power_cut;

    rd_location location;
    const char *wheels; /* "driving", "stopped" or "charging" */
    unsigned readings;
} fake_world;

extern fake_world fake;
extern rd_rover fake_rover;
extern rd_config fake_config;

/* Boots fake_rover on what the storage holds, with a fix at the vehicle's location. */
bool fake_boot(void);

/* Delivers some bytes, and polls until the rover has taken them. */
void fake_deliver(const uint8_t *bytes, size_t size);

#endif
