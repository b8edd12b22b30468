#include "fake_board.h"

#include <stdio.h>
#include <stdlib.h>

fake_world fake = {.location = {183800000, 775800000}};
rd_rover fake_rover;

static int read_byte(void) {
    if (fake.input_size == 0) {
        return -1;
    }
    fake.input_size--;
    return *fake.input++;
}

static void write_byte(uint8_t byte) {
    if (fake.on_write != NULL) {
        fake.on_write(byte);
    }
}

static uint32_t millis(void) { return fake.millis; }

/* The worst seed that a board can have. */
static uint32_t seed(void) { return 0; }

static uint8_t load(uint16_t address) {
    if (address >= FAKE_STORAGE) {
        abort();
    }
    return fake.storage[address];
}

static void store(uint16_t address, uint8_t byte) {
    if (address >= FAKE_STORAGE) {
        abort();
    }
    if (fake.stores_to_cut > 0 && --fake.stores_to_cut == 0) {
        fake.storage[address] = (uint8_t)(byte ^ (address | 1));
        longjmp(fake.power_cut, 1);
    }
    if (!fake.is_worn_out) {
        fake.storage[address] = byte;
        fake.wear[address]++;
    }
}

static void report(const char *what, const char *detail) {
    if (fake.on_event != NULL) {
        fake.on_event(what, detail);
    }
}

static int32_t step_towards(int32_t from, int32_t to) {
    const int64_t step = 20;
    const int64_t left = (int64_t)to - from;
    return (int32_t)(from + (left > step ? step : left < -step ? -step : left));
}

static bool drive(rd_location target) {
    fake.wheels = "driving";
    fake.location = (rd_location){step_towards(fake.location.lat, target.lat), step_towards(fake.location.lon, target.lon)};
    fake_rover.senses.location = fake.location;
    return fake.location.lat == target.lat && fake.location.lon == target.lon;
}

static void stop(bool charge) { fake.wheels = charge ? "charging" : "stopped"; }

/* Experiment 9 has no instrument. Any other gives -41.25, and takes a few polls. */
static rd_outcome measure(uint8_t experiment, const char *params, float *value) {
    if (experiment == 9) {
        return RD_FAILED;
    }
    fake.readings++;
    if (fake.readings % 4 != 0) {
        return RD_BUSY;
    }
    report("measure", params);
    *value = -41.25f;
    return RD_DONE;
}

static void message(const uint8_t *data, uint8_t size) {
    char text[RD_MAX_FRAME];
    snprintf(text, sizeof text, "%.*s", (int)size, (const char *)data);
    report("message", text);
}

/* It works up to the level 100. */
static bool lights(const uint8_t *fields) {
    const unsigned level = (unsigned)rd_get_bits(fields, 0, 7);
    char text[16];
    snprintf(text, sizeof text, "%u", level);
    report("lights", text);
    return level <= 100;
}

static const uint8_t key[] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16}; /* that of the wire vectors */
static const rd_board board = {read_byte, write_byte, millis, seed, FAKE_STORAGE, load, store, NULL};
static const rd_action actions[] = {{1, 1, lights}};

rd_config fake_config = {FAKE_NUMBER, key, sizeof key, &board, drive, stop, measure, message, actions, 1, 0, 0};

bool fake_boot(void) {
    fake.input_size = 0;
    const bool booted = rd_begin(&fake_rover, &fake_config);
    fake_rover.senses.has_fix = true;
    fake_rover.senses.location = fake.location;
    return booted;
}

void fake_deliver(const uint8_t *bytes, size_t size) {
    fake.input = bytes;
    fake.input_size = size;
    do {
        rd_poll(&fake_rover);
    } while (fake_rover.config != NULL && (fake.input_size > 0 || fake_rover.receiver.put != fake_rover.receiver.taken));
}
