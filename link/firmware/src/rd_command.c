/* Commands, the fleet hold, actions and Messages. Each is stored with its serial before it is acknowledged. */
#include "rd_internal.h"

/* The command in force. Up to COMMAND_WAIT_UNTIL, each is its mode on the wire plus one. */
enum {
    COMMAND_NONE,
    COMMAND_NAVIGATE, /* the argument is the target */
    COMMAND_RECHARGE, /* the argument is the level's raw number */
    /* A wait for above and a wait for below follow for each rd_reading but the charge. The argument is the raw number. */
    COMMAND_FIRST_WAIT,
    COMMAND_WAIT_UNTIL = COMMAND_FIRST_WAIT + 2 * RD_CHARGE, /* the argument is a time; the largest makes it a hold */
    COMMAND_WAIT_FOR /* the argument is in milliseconds, and a reboot starts it again */
};

/* Where the fields of a command frame start, in bits. */
enum { AT_WAIT = 48, AT_LIGHT = 80, AT_LON = 96, AT_LAT = 112, AT_CHARGE = 127, AT_AMBIENT = 136, AT_INTERNAL = 146, AT_WIND = 155, AT_MODE = 164 };

enum { COMMAND_SIZE = RD_SERIAL_SIZE + 21, HOLD_BY_NAME_SIZE = COMMAND_SIZE + 4, WITH_LOCATION_SIZE = COMMAND_SIZE + 8, ACTION_MENTIONS = 8 };

/* Gives the rd_reading that a recharge or a wait on a sensor watches. */
static uint8_t watched_by(uint8_t command) {
    return command == COMMAND_RECHARGE ? (uint8_t)RD_CHARGE : (uint8_t)((uint8_t)(command - COMMAND_FIRST_WAIT) / 2);
}

static bool read_target(const rd_frame *frame, uint8_t *argument) {
    const uint8_t *fields = frame->args + RD_SERIAL_SIZE;
    if (frame->size >= WITH_LOCATION_SIZE) {
        rd_put(argument, frame->args + COMMAND_SIZE, 8);
        return rd_location_valid(rd_get_location(argument));
    }
    const uint16_t lat = (uint16_t)rd_get_bits(fields, AT_LAT, 15);
    const uint16_t lon = rd_get16(fields + AT_LON / 8);
    rd_put32(rd_put32(argument, lat * UINT32_C(100000) - 900000000), lon * UINT32_C(100000) - 1800000000);
    return lat <= 18000 && lon <= 36000;
}

/* Reads the raw number of the level that a command waits for. That of light is given in lux. */
static uint32_t read_level(const uint8_t *fields, uint8_t reading) {
    switch (reading) {
    case RD_LIGHT:
        return rd_get_bits(fields, AT_LIGHT + 2, 14) << (fields[AT_LIGHT / 8] >> 6);
    case RD_AMBIENT_TEMP:
        return rd_get_bits(fields, AT_AMBIENT, 10);
    default:
        return rd_get_bits(fields, reading == RD_INTERNAL_TEMP ? AT_INTERNAL : reading == RD_WIND ? AT_WIND : AT_CHARGE, 9);
    }
}

/* Reads a command and its argument. It gives COMMAND_NONE for one that is invalid, or that this rover cannot do. */
static uint8_t read_command(const rd_rover *rover, const rd_frame *frame, uint8_t *argument) {
    const uint8_t *fields = frame->args + RD_SERIAL_SIZE;
    const uint8_t command = (uint8_t)(rd_get_bits(fields, AT_MODE, 4) + 1);
    if (command > COMMAND_WAIT_UNTIL || (command <= COMMAND_RECHARGE && rover->config->drive == NULL)) {
        return COMMAND_NONE;
    }
    if (command == COMMAND_NAVIGATE) {
        return read_target(frame, argument) ? command : (uint8_t)COMMAND_NONE;
    }
    if (command < COMMAND_WAIT_UNTIL) {
        rd_put32(argument, read_level(fields, watched_by(command)));
        return command == COMMAND_RECHARGE && rd_get16(argument + 2) > 400 ? (uint8_t)COMMAND_NONE : command;
    }
    const bool is_duration = rd_get32(fields + AT_WAIT / 8) != 0;
    rd_put(argument, is_duration ? fields + AT_WAIT / 8 : fields, RD_STAMP_SIZE);
    return is_duration ? COMMAND_WAIT_FOR : COMMAND_WAIT_UNTIL;
}

/* Makes a command the one in force if its serial is new. A repeat is accepted and not acted on. */
static rd_answer obey(rd_rover *rover, const uint8_t *serial, uint8_t command, const uint8_t *argument) {
    rd_memory *memory = &rover->memory;
    const int order = memcmp(serial, memory->command_serial, RD_SERIAL_SIZE);
    if (order <= 0) {
        return order == 0 ? RD_ACCEPTED : RD_STALE_SERIAL;
    }
    if (command == COMMAND_NONE) {
        return RD_UNSUPPORTED;
    }
    if (command != COMMAND_NAVIGATE) {
        rd_stand(rover, false); /* first, since storing takes time */
    }
    rd_put(memory->command_serial, serial, RD_SERIAL_SIZE);
    rd_put(memory->command_argument, argument, sizeof memory->command_argument);
    memory->command = command;
    if (!rd_save_memory(rover)) {
        return RD_TRY_LATER;
    }
    rover->work.command_began = rover->now;
    rover->work.at_site = false;
    rover->work.at_home = false;
    return RD_ACCEPTED;
}

void rd_handle_command(rd_rover *rover, const rd_frame *frame) {
    /* A fleet hold by name says when it was sent. If that is not about now it gets no answer, so that a real station
     * tries again, by when it has told us its time. */
    if (frame->size == HOLD_BY_NAME_SIZE && !rd_clock_agrees(rover, frame->args + COMMAND_SIZE, RD_FRESH)) {
        rd_ask_time(rover);
        return;
    }
    uint8_t argument[8] = {0};
    const uint8_t command = read_command(rover, frame, argument);
    rd_answer_with(rover, frame, obey(rover, frame->args, command, argument), rover->memory.command_serial);
}

/* Takes the broadcast that stops the fleet. rd_poll_hold obeys it once it is known not to be a recording. */
void rd_handle_hold(rd_rover *rover, const rd_frame *frame) {
    rd_hold *hold = &rover->hold;
    const uint8_t turn = rd_turn(frame->args + 16, rover->config->number); /* among those that have not confirmed it */
    if (memcmp(frame->nonce, hold->nonce, RD_NONCE_SIZE) == 0) {
        return; /* another copy */
    }
    rd_put(hold->nonce, frame->nonce, RD_NONCE_SIZE);
    rd_put(hold->serial, frame->args, RD_SERIAL_SIZE);
    rd_put(hold->sent, frame->args + RD_SERIAL_SIZE, sizeof hold->sent);
    rd_wait(rover, RD_HOLD_IN_DOUBT, RD_FRESH, 0);
    rd_stop(rover, RD_HELD_DUE);
    if (turn > 0) {
        const uint16_t wait = rd_get16(frame->args + 12);
        const uint16_t slot = rd_get16(frame->args + 14);
        rd_start(rover, RD_HELD_DUE, 10 * (wait + (uint32_t)slot * (uint8_t)(turn - 1)));
    }
    if (!rd_clock_agrees(rover, hold->sent, RD_FRESH)) {
        rd_ask_time(rover);
    }
}

static void send_held(rd_rover *rover) {
    uint8_t args[2 * RD_SERIAL_SIZE + 1] = {0};
    *rd_put(args, rover->hold.serial, RD_SERIAL_SIZE) = rover->hold.reason;
    if (rover->hold.reason == RD_STALE_SERIAL) {
        rd_put(args + RD_SERIAL_SIZE + 1, rover->memory.command_serial, RD_SERIAL_SIZE);
    }
    rd_send(rover, RD_HELD, args, sizeof args, NULL);
}

void rd_poll_hold(rd_rover *rover) {
    rd_hold *hold = &rover->hold;
    if (rd_expired(rover, RD_HOLD_IN_DOUBT)) {
        rd_stop(rover, RD_HELD_DUE); /* it was a recording */
    }
    if (rd_runs(rover, RD_HOLD_IN_DOUBT) && rd_clock_agrees(rover, hold->sent, RD_FRESH)) {
        /* Each rover takes it as a wait for the largest time, whose serial is the order's plus its own number. */
        uint8_t serial[RD_SERIAL_SIZE];
        uint8_t for_ever[sizeof rover->memory.command_argument];
        rd_put(serial, hold->serial, sizeof serial);
        rd_multiply_add(serial, sizeof serial, 1, rover->config->number);
        memset(for_ever, 0xFF, sizeof for_ever);
        rd_stop(rover, RD_HOLD_IN_DOUBT);
        hold->reason = obey(rover, serial, COMMAND_WAIT_UNTIL, for_ever);
    }
    if (!rd_runs(rover, RD_HOLD_IN_DOUBT) && rd_expired(rover, RD_HELD_DUE)) {
        send_held(rover);
    }
}

/* Works at the command in force, and returns true when it is done. A wait on a reading that is unknown goes on. */
static bool carry_out(rd_rover *rover) {
    const uint8_t command = rover->memory.command;
    const uint8_t *argument = rover->memory.command_argument;
    if (command == COMMAND_NAVIGATE) {
        return rd_drive(rover, rd_get_location(argument));
    }
    rd_stand(rover, command == COMMAND_RECHARGE);
    if (command == COMMAND_WAIT_UNTIL) {
        uint8_t now[RD_STAMP_SIZE];
        rd_time_of_day(rover, now);
        return memcmp(now, argument, sizeof now) >= 0;
    }
    if (command == COMMAND_WAIT_FOR) {
        return rd_get32(argument) <= rover->now - rover->work.command_began;
    }
    const float excess = rd_scaled_reading(&rover->senses, watched_by(command)) - (float)rd_get32(argument);
    if (command == COMMAND_RECHARGE) {
        return excess >= 0;
    }
    return ((command - COMMAND_FIRST_WAIT) & 1) == 0 ? excess > 0 : excess < 0;
}

void rd_poll_command(rd_rover *rover) {
    if (carry_out(rover)) {
        rover->memory.command = COMMAND_NONE;
        if (rd_save_memory(rover)) {
            rd_request_status(rover);
        }
    }
}

static const rd_action *find_action(const rd_config *config, uint8_t number, size_t size) {
    for (uint8_t i = 0; i < config->action_count; i++) {
        if (config->actions[i].number == number && config->actions[i].size <= size) {
            return &config->actions[i];
        }
    }
    return NULL;
}

void rd_handle_action(rd_rover *rover, const rd_frame *frame) {
    rd_memory *memory = &rover->memory;
    const uint8_t *fields = frame->args + RD_SERIAL_SIZE + 1;
    const rd_action *action = find_action(rover->config, frame->args[RD_SERIAL_SIZE], frame->size - RD_SERIAL_SIZE - 1);
    const int order = memcmp(frame->args, memory->action_serial, RD_SERIAL_SIZE);
    if (order <= 0 || action == NULL) {
        rd_answer_with(rover, frame, order == 0 ? RD_ACCEPTED : order < 0 ? RD_STALE_SERIAL : RD_UNSUPPORTED, memory->action_serial);
        return;
    }
    /* It is stored as failed, which is the truth if the power is cut before it has run. */
    rd_put(memory->action_serial, frame->args, RD_SERIAL_SIZE);
    memory->action_outcome = RD_FAILED;
    const bool stored = rd_save_memory(rover);
    rd_answer_with(rover, frame, stored ? RD_ACCEPTED : RD_TRY_LATER, NULL);
    if (!stored) {
        return;
    }
    if (action->run(fields)) {
        memory->action_outcome = RD_DONE;
        rd_save_memory(rover);
    }
    rover->status.action_mentions = ACTION_MENTIONS;
    rd_request_status(rover);
}

/* The station sends its Messages one at a time, so the last one's ID is enough to know a repeat. */
void rd_handle_message(rd_rover *rover, const rd_frame *frame) {
    uint8_t *last = rover->memory.last_message;
    const bool is_repeat = last[4] != 0 && memcmp(last, frame->args, 4) == 0;
    if (rover->config->message == NULL || is_repeat) {
        rd_answer_with(rover, frame, is_repeat ? RD_ACCEPTED : RD_UNSUPPORTED, NULL);
        return;
    }
    *rd_put(last, frame->args, 4) = 1;
    const bool stored = rd_save_memory(rover);
    if (stored) {
        rover->config->message(frame->args + 4, (uint8_t)(frame->size - 4));
    }
    rd_answer_with(rover, frame, stored ? RD_ACCEPTED : RD_TRY_LATER, NULL);
}
