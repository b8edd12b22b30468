/* Status: the frame, the progress and the options, and when they are sent. */
#include <math.h>

#include "rd_internal.h"

enum { ALERT_RETRIES = 7, DEFAULT_PERIOD = 10, FENCE_CHECK_MS = 1000, TIME_QUESTIONS = 3 };

/* An option's first byte has its number and its length. */
enum {
    OPTION_PERIOD = 0x12,
    OPTION_FENCE_TAG = 0x22,
    OPTION_LIMITS = 0x33,
    OPTION_UNKNOWN = 0x42,
    OPTION_TRACKER = 0x50,
    OPTION_CHANNELS = 0x76,
    OPTION_ACTION = 0x85,
    LIMITS_LEAF = 1
};

/* The readings that follow those of enum rd_reading. The last four are in the channels option, and not in the frame. */
enum { ELEVATION = RD_CHARGE + 1, HOURS, HEADING, SPEED, VOLTAGE, SATELLITES, READINGS };

/* How each reading is packed: its raw number is nearest((value + offset) * scale). */
static const struct {
    uint8_t member; /* of rd_senses */
    uint8_t first_bit, bits, offset, scale;
    /* Its bit in the option for unknown fields. If that is zero, all ones means unknown instead. */
    uint8_t unknown_bit;
} readings[READINGS] RD_IN_FLASH = {
    [RD_LIGHT] = {offsetof(rd_senses, light), 50, 14, 0, 1, 1}, /* its significand; the exponent comes before it */
    [RD_WIND] = {offsetof(rd_senses, wind), 95, 9, 0, 2, 4},
    [ELEVATION] = {offsetof(rd_senses, elevation), 104, 15, 200, 2, 5},
    [RD_INTERNAL_TEMP] = {offsetof(rd_senses, internal_temp), 119, 9, 50, 2, 6},
    [HOURS] = {offsetof(rd_senses, hours), 144, 20, 0, 1, 9},
    [RD_AMBIENT_TEMP] = {offsetof(rd_senses, ambient_temp), 164, 10, 200, 2, 10},
    [RD_CHARGE] = {offsetof(rd_senses, charge), 174, 9, 0, 4, 0},
    [HEADING] = {offsetof(rd_senses, heading), 0, 12, 0, 10, 0},
    [SPEED] = {offsetof(rd_senses, speed), 12, 16, 100, 100, 0},
    [VOLTAGE] = {offsetof(rd_senses, voltage), 28, 14, 0, 100, 0},
    [SATELLITES] = {offsetof(rd_senses, satellites), 42, 6, 0, 1, 0},
};

/* Where the frame's other fields start, in bits. */
enum { AT_EXPONENT = 48, AT_LON = 64, AT_LAT = 80, AT_SUBSYSTEM = 128, AT_CODE = 138, AT_ALERT = 183 };

enum { FULL_CHARGE = 400, CHANNELS_SIZE = 6 };

/* Gives a reading in the units of its raw number, or NAN if it is unknown. */
float rd_scaled_reading(const rd_senses *senses, uint8_t reading) {
    float value;
    memcpy(&value, (const uint8_t *)senses + RD_READ_FLASH_8(readings[reading].member), sizeof value);
    return (value + RD_READ_FLASH_8(readings[reading].offset)) * RD_READ_FLASH_8(readings[reading].scale);
}

static bool is_unknown(const rd_senses *senses, uint8_t reading) { return isnan(rd_scaled_reading(senses, reading)); }

/* Packs a reading. One that is off its scale becomes the end of it. */
static void pack_reading(uint8_t *to, const rd_senses *senses, uint8_t reading) {
    const uint8_t bits = RD_READ_FLASH_8(readings[reading].bits);
    const bool is_optional = RD_READ_FLASH_8(readings[reading].unknown_bit) == 0;
    const uint32_t all_ones = (UINT32_C(1) << bits) - 1;
    const uint32_t most = reading == RD_CHARGE ? (uint32_t)FULL_CHARGE : all_ones - is_optional;
    float scaled = rd_scaled_reading(senses, reading);
    for (uint8_t exponent = 1; reading == RD_LIGHT && exponent <= 3 && scaled >= 16383.5f; exponent++) {
        rd_put_bits(to, AT_EXPONENT, 2, exponent);
        scaled *= 0.5f;
    }
    uint32_t raw = 0;
    if (is_unknown(senses, reading)) { /* a field with no raw number for unknown holds the value 0 */
        raw = is_optional ? all_ones : (uint16_t)(RD_READ_FLASH_8(readings[reading].offset) * RD_READ_FLASH_8(readings[reading].scale));
    } else if (scaled > 0) {
        raw = scaled < (float)most ? (uint32_t)(scaled + 0.5f) : most;
    }
    rd_put_bits(to, RD_READ_FLASH_8(readings[reading].first_bit), bits, raw);
}

/* Gives hundredths of a degree from the lowest, rounded. It adds as unsigned, since 360 degrees overflow an int32_t. */
static uint16_t raw_degrees(int32_t position, uint32_t offset) { return (uint16_t)(((uint32_t)position + offset + 50000) / 100000); }

static bool is_located(const rd_senses *senses) { return senses->has_fix && rd_location_valid(senses->location); }

/* Packs a status frame into bytes that are all zero. */
void rd_pack_status(uint8_t *frame, const rd_senses *senses, const uint8_t *stamp, bool alert) {
    const bool located = is_located(senses);
    rd_put(frame, stamp, RD_STAMP_SIZE);
    for (uint8_t reading = 0; reading < HEADING; reading++) {
        pack_reading(frame, senses, reading);
    }
    rd_put_bits(frame, AT_LON, 16, located ? raw_degrees(senses->location.lon, 1800000000) : UINT16_MAX);
    rd_put_bits(frame, AT_LAT, 15, located ? raw_degrees(senses->location.lat, 900000000) : UINT16_MAX);
    rd_put_bits(frame, AT_SUBSYSTEM, 10, senses->subsystem);
    rd_put_bits(frame, AT_CODE, 6, senses->subsystem_code);
    rd_put_bits(frame, AT_ALERT, 1, alert);
}

static uint8_t *put_progress(const rd_rover *rover, uint8_t *to, uint16_t seconds_to_next) {
    const rd_memory *memory = &rover->memory;
    const rd_location nowhere = {INT32_MIN, INT32_MIN};
    uint8_t instruction[2] = {0};
    if (rd_has_mission(rover)) {
        rd_load(rover, memory->instruction, instruction, sizeof instruction);
    }
    to = rd_put_location(to, is_located(&rover->senses) ? rover->senses.location : nowhere);
    *to++ = (uint8_t)memory->boots;
    *to++ = (uint8_t)rd_current_activity(rover);
    to = rd_put(to, memory->assignment_serial + 4, 4);
    to = rd_put(to, instruction, sizeof instruction);
    to = rd_put(to, memory->command_serial + 4, 4);
    to = rd_put16(to, memory->results_count);
    *to++ = seconds_to_next > UINT8_MAX ? UINT8_MAX : (uint8_t)seconds_to_next;
    return to;
}

static uint8_t *put_unknown(const rd_senses *senses, uint8_t *to) {
    uint16_t unknown = 0;
    for (uint8_t reading = 0; reading < HEADING; reading++) {
        if (reading != RD_CHARGE && is_unknown(senses, reading)) {
            unknown = (uint16_t)(unknown | 1u << RD_READ_FLASH_8(readings[reading].unknown_bit));
        }
    }
    if (unknown == 0) {
        return to;
    }
    *to++ = OPTION_UNKNOWN;
    return rd_put16(to, unknown);
}

static uint8_t *put_channels(const rd_senses *senses, uint8_t *to) {
    uint8_t *end = to; /* the option is left out if all its channels are unknown */
    to[0] = OPTION_CHANNELS;
    for (uint8_t reading = HEADING; reading < READINGS; reading++) {
        pack_reading(to + 1, senses, reading);
        if (!is_unknown(senses, reading)) {
            end = to + 1 + CHANNELS_SIZE;
        }
    }
    return end;
}

static uint8_t *put_options(rd_rover *rover, uint8_t *to, uint16_t seconds_to_next) {
    const rd_memory *memory = &rover->memory;
    to = put_unknown(&rover->senses, to);
    if (seconds_to_next > UINT8_MAX) {
        *to++ = OPTION_PERIOD;
        to = rd_put16(to, seconds_to_next);
    }
    *to++ = OPTION_LIMITS;
    to = rd_put16(to, RD_MAX_FRAME);
    *to++ = LIMITS_LEAF;
    if (rover->config->drive == NULL) {
        *to++ = OPTION_TRACKER;
    }
    *to++ = OPTION_FENCE_TAG;
    const uint16_t no_fence = 0xE3B0; /* how the SHA-256 of nothing begins */
    to = rd_put16(to, memory->fence_start == memory->fence_end ? no_fence : rd_get16(memory->fence_tag));
    if (rover->status.action_mentions > 0 && memory->action_outcome != 0) {
        rover->status.action_mentions--;
        *to++ = OPTION_ACTION;
        to = rd_put(to, memory->action_serial + 4, 4);
        *to++ = memory->action_outcome;
    }
    return put_channels(&rover->senses, to);
}

static void send_status(rd_rover *rover) {
    rd_reporter *status = &rover->status;
    const uint32_t wait_ms = rd_jitter(rover, UINT32_C(1000) * status->period);
    const uint32_t seconds = (wait_ms + 999) / 1000;
    const uint16_t seconds_to_next = seconds > UINT16_MAX ? UINT16_MAX : (uint16_t)seconds;
    rd_start(rover, RD_STATUS_DUE, wait_ms);

    uint8_t args[RD_MAX_ARGS] = {0};
    rd_next_stamp(rover, status->stamp);
    rd_pack_status(args, &rover->senses, status->stamp, status->alerting);
    const uint8_t *end = put_options(rover, put_progress(rover, args + RD_STATUS_FRAME, seconds_to_next), seconds_to_next);
    rd_send(rover, RD_STATUS, args, (size_t)(end - args), status->nonce);

    if (status->alert_tries > 0) {
        status->alert_tries--;
        rd_wait(rover, RD_ALERT_RETRY_DUE, (uint8_t)(RD_TIMEOUT * rover->mesh.hops), RD_QUARTER);
    }
    if (!rover->clock.is_set && status->questions < TIME_QUESTIONS) {
        status->questions++;
        rd_wait(rover, RD_ASK_TIME_DUE, (uint8_t)(RD_HALF * rover->mesh.hops), 0);
    }
}

/* Without a fix the rover stays on the side of the fence where it was last seen. */
static void check_fence(rd_rover *rover) {
    rd_reporter *status = &rover->status;
    if (rover->memory.fence_start == rover->memory.fence_end) {
        status->outside_fence = false;
    } else if (is_located(&rover->senses)) {
        status->outside_fence = rd_is_outside_fence(rover);
    }
    rd_start(rover, RD_FENCE_CHECK_DUE, FENCE_CHECK_MS);
}

uint16_t rd_configured_period(const rd_rover *rover) {
    return rover->config->status_seconds ? rover->config->status_seconds : (uint16_t)DEFAULT_PERIOD;
}

/* Sends a Status soon, because the station is waiting to hear of a change. It leaves a moment for the frames of the
 * exchange that made the change. */
void rd_request_status(rd_rover *rover) { rd_wait(rover, RD_EARLY_STATUS_DUE, RD_QUARTER, 0); }

void rd_poll_status(rd_rover *rover) {
    rd_reporter *status = &rover->status;
    rd_expired(rover, RD_FENCE_CHECK_DUE);
    if (!rd_runs(rover, RD_FENCE_CHECK_DUE)) {
        check_fence(rover);
    }
    const bool alert = rover->senses.alert || status->outside_fence;
    const bool is_new = alert && !status->alerting;
    status->alerting = alert;
    if (is_new || !alert) {
        status->alert_tries = is_new ? ALERT_RETRIES : 0;
    }
    if (is_new || rd_expired(rover, RD_STATUS_DUE) || rd_expired(rover, RD_EARLY_STATUS_DUE) || rd_expired(rover, RD_ALERT_RETRY_DUE)) {
        rd_stop(rover, RD_ALERT_RETRY_DUE);
        rd_stop(rover, RD_EARLY_STATUS_DUE);
        send_status(rover);
    }
}

bool rd_packet_due(rd_rover *rover, uint32_t *timer, uint32_t every_ms) {
    if (rover->config == NULL || (*timer != 0 && (int32_t)(rover->now - *timer) < 0)) {
        return false;
    }
    const uint16_t configured = rd_configured_period(rover);
    const uint32_t longest = UINT32_C(1) << 30; /* that a timer holds */
    if (rover->status.period > configured) {
        every_ms /= configured;
        every_ms = every_ms < longest / rover->status.period ? every_ms * rover->status.period : longest;
    }
    const bool is_first = *timer == 0; /* rovers that are switched on together must not send together */
    *timer = (rover->now + rd_jitter(rover, every_ms)) | 1;
    return !is_first;
}
