/* Timers, random numbers, and the time of day.
 *
 * A small board has no clock of its own, so it asks the station. Only a prompt answer to its own fresh nonce sets the
 * clock, and no recording can give that. So the clock can tell a live fleet hold from a recorded one.
 */
#include "rd_internal.h"

#define DEFAULT_TIMEOUT_MS 1500u

void rd_read_clock(rd_rover *rover) {
    rd_clock *clock = &rover->clock;
    rover->now = rover->config->board->millis();
    while (rover->now - clock->second_began >= 1000) {
        clock->second_began += 1000;
        clock->seconds++;
    }
}

void rd_start(rd_rover *rover, uint8_t timer, uint32_t ms) {
    const uint32_t end = rover->now + ms;
    rover->timers[timer] = end == 0 ? 1 : end;
}

void rd_stop(rd_rover *rover, uint8_t timer) { rover->timers[timer] = 0; }

/* Reports whether a timer has been started, and has been neither stopped nor found expired. */
bool rd_runs(const rd_rover *rover, uint8_t timer) { return rover->timers[timer] != 0; }

/* Returns true once when a timer has ended, and stops it. Each timer must be asked at each poll. */
bool rd_expired(rd_rover *rover, uint8_t timer) {
    if (!rd_runs(rover, timer) || (int32_t)(rover->now - rover->timers[timer]) < 0) {
        return false;
    }
    rd_stop(rover, timer);
    return true;
}

/* Marsaglia's xorshift. It never gives zero, and repeats no number until it has given all the others. */
static uint32_t next_random(rd_rover *rover) {
    uint32_t x = rover->random;
    x ^= x << 13;
    x ^= x >> 17;
    x ^= x << 5;
    rover->random = x;
    return x;
}

void rd_new_nonce(rd_rover *rover, uint8_t *nonce) { rd_put32(nonce, next_random(rover)); }

/* Varies a period by up to a tenth each way, so that two rovers do not stay in step. */
uint32_t rd_jitter(rd_rover *rover, uint32_t ms) {
    const uint32_t tenth = ms / 10;
    return ms - tenth + next_random(rover) % (2 * tenth + 1);
}

/* Gives so many quarters of the time-out, which is how long an answer may take over one hop. */
static uint32_t quarters(const rd_rover *rover, uint8_t count) {
    return (uint32_t)((rover->config->timeout_ms ? rover->config->timeout_ms : DEFAULT_TIMEOUT_MS) / 4) * count;
}

/* Starts a timer for least, and a random part of spread. Both are in quarters of the time-out, and so suit any radio. */
void rd_wait(rd_rover *rover, uint8_t timer, uint8_t least, uint8_t spread) {
    const uint32_t extra = next_random(rover) % (quarters(rover, spread) + 1);
    rd_start(rover, timer, quarters(rover, least) + extra);
}

void rd_time_of_day(const rd_rover *rover, uint8_t *stamp) {
    rd_put32(rd_put16(stamp, 0), rover->clock.seconds);
    rd_multiply_add(stamp, RD_STAMP_SIZE, 1000, (uint16_t)(rover->now - rover->clock.second_began));
}

/* Moves a stamp on to the time of day, and by at least a millisecond, so that no two are alike. */
void rd_next_stamp(const rd_rover *rover, uint8_t *stamp) {
    uint8_t now[RD_STAMP_SIZE];
    rd_time_of_day(rover, now);
    rd_multiply_add(stamp, RD_STAMP_SIZE, 1, 1);
    if (memcmp(now, stamp, sizeof now) > 0) {
        rd_put(stamp, now, sizeof now);
    }
}

/* Reports whether the station's clock, as four bytes of Unix seconds, is within so many quarters of the time-out of ours. */
bool rd_clock_agrees(const rd_rover *rover, const uint8_t *seconds, uint8_t slack) {
    const uint16_t most = (uint16_t)(quarters(rover, slack) / 1000);
    return rover->clock.is_set && rover->clock.seconds - rd_get32(seconds) + most <= 2u * most;
}

/* Has the station asked for its time soon, unless it was asked a moment ago. */
void rd_ask_time(rd_rover *rover) {
    if (!rd_runs(rover, RD_ASK_TIME_DUE) && !rd_runs(rover, RD_ASK_TIME_RESTS)) {
        rd_wait(rover, RD_ASK_TIME_DUE, 0, RD_QUARTER);
    }
}

void rd_handle_time(rd_rover *rover, const rd_frame *frame) {
    rd_clock *clock = &rover->clock;
    if (!rd_runs(rover, RD_QUESTION_OPEN) || memcmp(frame->args, clock->nonce, RD_NONCE_SIZE) != 0) {
        return;
    }
    rd_stop(rover, RD_QUESTION_OPEN);
    clock->seconds = rd_get32(frame->args + RD_NONCE_SIZE);
    clock->second_began = rover->now - 500; /* the middle of that second is the best guess */
    clock->is_set = true;
}

void rd_poll_clock(rd_rover *rover) {
    rd_expired(rover, RD_ASK_TIME_RESTS);
    rd_expired(rover, RD_QUESTION_OPEN);
    if (rd_expired(rover, RD_ASK_TIME_DUE)) {
        rd_send(rover, RD_ASK_TIME, NULL, 0, rover->clock.nonce);
        rd_wait(rover, RD_ASK_TIME_RESTS, (uint8_t)(RD_TIMEOUT * rover->mesh.hops), 0);
        rd_wait(rover, RD_QUESTION_OPEN, RD_FRESH, 0);
    }
}
