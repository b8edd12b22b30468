/* Works through an assignment, which stays in the storage as it came, and keeps the results there until they are sent. */
#include <math.h>

#include "rd_internal.h"

enum { TRAVEL, EXPERIMENT, RETURN };
enum { WHEELS_UNTOLD, WHEELS_STOPPED, WHEELS_CHARGING, WHEELS_DRIVING };

enum {
    ASSIGNMENT_HEAD = RD_SERIAL_SIZE + 2,
    INSTRUCTION_HEAD = 3, /* number and type */
    INSTRUCTION_TAIL = 6, /* mission and revision */
    RESULT_SIZE = 35      /* of a numeric result, without its parameters */
};

/* Tells the wheels to stop, if they have not been told so already. */
void rd_stand(rd_rover *rover, bool charge) {
    const uint8_t wanted = charge ? WHEELS_CHARGING : WHEELS_STOPPED;
    if (rover->work.wheels != wanted && rover->config->stop != NULL) {
        rover->config->stop(charge);
    }
    rover->work.wheels = wanted;
}

/* Drives towards a target, and returns true on arrival. A rover stands while it talks, and while it has no fix. */
bool rd_drive(rd_rover *rover, rd_location target) {
    const bool is_talking = rd_runs(rover, RD_HALTED) || rd_runs(rover, RD_STATION_TALKS) || rd_is_uploading(rover);
    if (is_talking || !rover->senses.has_fix || rover->config->drive == NULL) {
        rd_stand(rover, false);
        return false;
    }
    rover->work.wheels = WHEELS_DRIVING;
    const bool arrived = rover->config->drive(target);
    if (arrived) {
        rd_stand(rover, false);
    }
    return arrived;
}

bool rd_is_driving(const rd_rover *rover) { return rover->work.wheels == WHEELS_DRIVING; }

bool rd_has_mission(const rd_rover *rover) { return rover->memory.instruction != rover->memory.queue_end; }

static uint8_t load_byte(const rd_rover *rover, unsigned address) { return rover->config->board->load((uint16_t)address); }

static uint8_t instruction_type(const rd_rover *rover, uint16_t instruction) { return load_byte(rover, instruction + 2u); }

/* Gives the size of an instruction, of which at least the head and the tail must lie in the storage. */
static uint16_t instruction_size(const rd_rover *rover, uint16_t instruction) {
    switch (instruction_type(rover, instruction)) {
    case TRAVEL:
        return INSTRUCTION_HEAD + 8 + INSTRUCTION_TAIL;
    case EXPERIMENT: /* its type, the length of its parameters, those, and the repetitions */
        return (uint16_t)(INSTRUCTION_HEAD + 4 + load_byte(rover, instruction + INSTRUCTION_HEAD + 1u) + INSTRUCTION_TAIL);
    default:
        return INSTRUCTION_HEAD + INSTRUCTION_TAIL;
    }
}

/* Reports whether the rover stands at a site and takes readings. */
bool rd_is_measuring(const rd_rover *rover) {
    const rd_memory *memory = &rover->memory;
    return memory->command == 0 && rd_has_mission(rover) && instruction_type(rover, memory->instruction) == EXPERIMENT &&
           !rover->work.unloading && (memory->site == 0 || rover->work.at_site);
}

uint8_t rd_current_activity(const rd_rover *rover) {
    if (rover->memory.command != 0) {
        return RD_IN_COMMAND;
    }
    if (!rd_has_mission(rover)) {
        return RD_IDLE;
    }
    return rd_is_measuring(rover) ? RD_WORKING : RD_DRIVING;
}

/* Checks that whole, valid instructions fill the room from at to end, and that there are so many. */
static bool instructions_are_valid(const rd_rover *rover, uint16_t at, uint16_t end, uint16_t count) {
    for (; count > 0; count--) {
        const uint16_t room = (uint16_t)(end - at);
        if (room < INSTRUCTION_HEAD + INSTRUCTION_TAIL || instruction_type(rover, at) > RETURN || room < instruction_size(rover, at)) {
            return false;
        }
        if (instruction_type(rover, at) == TRAVEL && !rd_location_valid(rd_load_location(rover, (uint16_t)(at + INSTRUCTION_HEAD)))) {
            return false;
        }
        at = (uint16_t)(at + instruction_size(rover, at));
    }
    return at == end;
}

/* Makes an assignment that has arrived whole the one in force, if its serial is new. */
rd_answer rd_take_assignment(rd_rover *rover, uint16_t start, uint16_t end) {
    rd_memory *memory = &rover->memory;
    uint8_t head[ASSIGNMENT_HEAD];
    if ((uint16_t)(end - start) < sizeof head) {
        return RD_UNSUPPORTED;
    }
    rd_load(rover, start, head, sizeof head);
    const uint16_t first = (uint16_t)(start + sizeof head);
    if (!instructions_are_valid(rover, first, end, rd_get16(head + RD_SERIAL_SIZE))) {
        return RD_UNSUPPORTED;
    }
    const int order = memcmp(head, memory->assignment_serial, RD_SERIAL_SIZE);
    if (order <= 0) {
        return order == 0 ? RD_ACCEPTED : RD_STALE_SERIAL;
    }
    if (!rd_has_mission(rover)) {
        memory->home = rover->senses.has_fix ? rover->senses.location : (rd_location){INT32_MIN, INT32_MIN};
    }
    rd_put(memory->assignment_serial, head, RD_SERIAL_SIZE);
    memory->queue_start = start;
    memory->queue_end = end;
    memory->instruction = first;
    memory->site = 0;
    memory->readings = 0;
    if (!rd_save_memory(rover)) {
        return RD_TRY_LATER;
    }
    rover->work.at_site = false;
    rover->work.at_home = false;
    rover->work.unloading = false;
    rd_request_status(rover);
    return RD_ACCEPTED;
}

/* Moves on to the next instruction, and saves that with whatever else has changed in the memory. */
static void finish_instruction(rd_rover *rover) {
    rd_memory *memory = &rover->memory;
    memory->instruction = (uint16_t)(memory->instruction + instruction_size(rover, memory->instruction));
    memory->readings = 0;
    if (rd_save_memory(rover) && !rd_has_mission(rover)) {
        rd_request_status(rover);
    }
}

/* Writes a float as an IEEE 754 double, which an AVR does not have, into bytes that are all zero.
 * One too small to be normal becomes zero. */
static void put_double(uint8_t *to, float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    const uint8_t exponent = (uint8_t)(bits >> 23);
    if (exponent != 0) {
        rd_put_bits(to, 12, 23, bits);
        rd_put_bits(to, 1, 11, exponent + 1023u - 127u);
        to[0] = (uint8_t)(to[0] | ((uint8_t)(bits >> 24) & 0x80));
    }
}

/* Adds bytes to the ring of results. They count once the memory is saved. */
static bool append_to_results(rd_rover *rover, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        if (!rd_store(rover, rd_result_address(rover, rover->memory.results_size), data + i, 1)) {
            return false;
        }
        rover->memory.results_size++;
    }
    return true;
}

/* Adds a result to the memory, without saving it. It begins with the experiment's type and parameters. */
static bool add_result(rd_rover *rover, const uint8_t *experiment, size_t size, const uint8_t *mission, float value) {
    rd_memory *memory = &rover->memory;
    uint8_t rest[RESULT_SIZE - 2] = {0};
    rd_next_stamp(rover, memory->last_stamp);
    uint8_t *to = rd_put_location(rest, rover->senses.location);
    to = rd_put(to, memory->last_stamp, sizeof memory->last_stamp);
    to = rd_put(to, mission, INSTRUCTION_TAIL);
    *to++ = rover->config->number;
    put_double(rd_put32(to, 8), value);
    memory->results_count++;
    memory->readings++;
    return append_to_results(rover, experiment, size) && append_to_results(rover, rest, sizeof rest);
}

/* Works at one reading of the current instruction. A task that cannot be done is skipped, and the station sees it come
 * back unfinished. */
static void take_reading(rd_rover *rover) {
    const rd_memory *memory = &rover->memory;
    const uint16_t at = (uint16_t)(memory->instruction + INSTRUCTION_HEAD);
    const uint8_t params_size = load_byte(rover, at + 1u);
    uint8_t tail[2 + INSTRUCTION_TAIL]; /* the repetitions come first */
    rd_load(rover, (uint16_t)(at + 2 + params_size), tail, sizeof tail);
    if (params_size > RD_MAX_PARAMS || rover->config->measure == NULL || memory->readings >= rd_get16(tail)) {
        finish_instruction(rover);
        return;
    }
    if ((unsigned)memory->results_size + RESULT_SIZE + params_size > rd_results_capacity(rover)) {
        rover->work.unloading = true;
        return;
    }
    uint8_t experiment[2 + RD_MAX_PARAMS + 1] = {0}; /* its type, the length of its parameters, and those as a string */
    rd_load(rover, at, experiment, 2u + params_size);
    float value = NAN;
    const rd_outcome outcome = rover->config->measure(experiment[0], (const char *)experiment + 2, &value);
    if (outcome == RD_BUSY) {
        return;
    }
    const bool has_value = outcome == RD_DONE && isfinite(value);
    if (has_value && !add_result(rover, experiment, 2u + params_size, tail + 2, value)) {
        rd_load_memory(rover); /* undoes the half of it that was added */
        finish_instruction(rover);
    } else if (!has_value || memory->readings >= rd_get16(tail)) {
        finish_instruction(rover);
    } else {
        rd_save_memory(rover);
    }
}

/* Drives back to where the rover took on its work, and returns true once it is there. If it had no fix then, it stays. */
static bool go_home(rd_rover *rover) {
    rd_work *work = &rover->work;
    work->at_site = false;
    work->at_home = work->at_home || !rd_location_valid(rover->memory.home) || rd_drive(rover, rover->memory.home);
    return work->at_home;
}

/* Drives to a location in the storage, and returns true once the rover is there. */
static bool go_to_site(rd_rover *rover, uint16_t site) {
    rover->work.at_home = false;
    rover->work.at_site = rd_drive(rover, rd_load_location(rover, site));
    return rover->work.at_site;
}

void rd_poll_mission(rd_rover *rover) {
    rd_memory *memory = &rover->memory;
    const uint8_t type = rd_has_mission(rover) ? instruction_type(rover, memory->instruction) : (uint8_t)RETURN;
    if (!rd_has_mission(rover)) {
        rd_stand(rover, false);
    } else if (rover->work.unloading) {
        /* It tries to deliver from where it is, and drives home only if that fails. */
        if (rover->sender.failures == 0 || go_home(rover)) {
            rd_stand(rover, false);
        }
    } else if (type == RETURN) {
        if (go_home(rover)) {
            finish_instruction(rover);
        }
    } else if (type == TRAVEL) {
        const uint16_t site = (uint16_t)(memory->instruction + INSTRUCTION_HEAD);
        if (go_to_site(rover, site)) {
            memory->site = site;
            finish_instruction(rover);
        }
    } else if (!rd_is_measuring(rover)) {
        go_to_site(rover, memory->site); /* a command or a reboot has come between */
    } else {
        rd_stand(rover, false);
        if (rover->senses.has_fix) {
            take_reading(rover);
        }
    }
}
