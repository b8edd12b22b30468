/* Boots the rover, and hands each frame and each poll to the file that deals with it. */
#include <math.h>

#include "rd_internal.h"

enum { MIN_KEY = 7, MAX_KEY = 64, MAX_PACKET_FIELDS = 1466, ACTION_MENTIONS_AT_BOOT = 2 };

static bool is_valid(const rd_config *config) {
    const rd_board *board = config->board;
    return config->number >= 1 && config->number <= RD_MAX_ROVER && config->key != NULL && config->key_size >= MIN_KEY &&
           config->key_size <= MAX_KEY && board != NULL && board->read != NULL && board->write != NULL && board->millis != NULL &&
           board->seed != NULL && board->load != NULL && board->store != NULL && board->storage_size >= RD_MIN_STORAGE &&
           (config->drive == NULL || config->stop != NULL);
}

/* Nonces must differ from boot to boot and from rover to rover, even if the board's seed does not. */
static void seed_random(rd_rover *rover) {
    uint8_t seed[7] = {rover->config->number};
    rd_put32(rd_put16(seed + 1, rover->memory.boots), rover->config->board->seed());
    rd_hash hash;
    rd_hash_begin(&hash, RD_SHA256);
    for (size_t i = 0; i < sizeof seed; i++) {
        rd_hash_add(&hash, seed[i]);
    }
    rd_hash_end(&hash, seed, 4);
    rover->random = rd_get32(seed) | 1;
}

bool rd_begin(rd_rover *rover, const rd_config *config) {
    memset(rover, 0, sizeof *rover);
    rd_senses *senses = &rover->senses;
    senses->charge = senses->light = senses->wind = senses->elevation = senses->internal_temp = senses->ambient_temp = NAN;
    senses->hours = senses->heading = senses->speed = senses->voltage = senses->satellites = NAN;
    if (!is_valid(config)) {
        return false;
    }
    rover->config = config;
    rd_stand(rover, false);
    rover->clock.second_began = config->board->millis();
    rd_load_memory(rover);
    rover->memory.boots++;
    if (!rd_save_memory(rover)) {
        rover->config = NULL;
        return false;
    }
    seed_random(rover);
    rover->mesh.hops = 1;
    rover->work.command_began = rover->now;
    rover->status.period = rd_configured_period(rover);
    rover->status.action_mentions = ACTION_MENTIONS_AT_BOOT;
    /* Rovers that are switched on together must not send together. */
    rd_wait(rover, RD_STATUS_DUE, 0, 2 * RD_TIMEOUT);
    return true;
}

/* Gives the bytes of arguments that a type must have, for the types that the library reads. */
static uint8_t fixed_size(uint8_t type) {
    switch (type) {
    case RD_ACK:
    case RD_RESEND:
    case RD_DISCOVER:
    case RD_ROUTES:
    case RD_MESSAGE:
        return 4;
    case RD_HOP_ACK:
        return 5;
    case RD_ASSIGNMENT_SEGMENT:
    case RD_DATA_SEGMENT:
    case RD_RESUME:
    case RD_TIME:
        return 8;
    case RD_ACTION:
        return 9;
    case RD_SIZE:
    case RD_REFUSE:
        return 13;
    case RD_HOLD:
        return 23;
    case RD_COMMAND:
        return 29;
    default:
        return 0;
    }
}

static bool is_reply(uint8_t type) {
    return type == RD_ACK || type == RD_RESEND || type == RD_RESUME || type == RD_REFUSE || type == RD_NO_MEMORY || type == RD_HAS_MISSION;
}

/* Reports whether a packet of this type gets an answer. One of a type that is not known does: it is refused. */
static bool is_request(uint8_t type) {
    return !is_reply(type) && type != RD_STATUS && type != RD_HERE && type != RD_HOP_ACK && type != RD_HELD && type != RD_TIME &&
           type != RD_PARTIAL && type < RD_FIRST_OWNER_TYPE;
}

static void handle_broadcast(rd_rover *rover, const rd_frame *frame) {
    if (frame->type == RD_DISCOVER) {
        rd_handle_discover(rover, frame);
    } else if (frame->type == RD_HOLD) {
        rd_handle_hold(rover, frame);
    } else if (frame->type == RD_WHOS_HERE) {
        rd_handle_hail(rover, frame);
    }
}

static void handle_station_request(rd_rover *rover, const rd_frame *frame) {
    switch (frame->type) {
    case RD_WHOS_HERE: /* the rover halts, since a Begin may follow */
        rd_wait(rover, RD_HALTED, 2 * RD_TIMEOUT, 0);
        rd_answer_with(rover, frame, RD_ACCEPTED, NULL);
        break;
    case RD_BEGIN:
        rd_handle_begin(rover, frame);
        break;
    case RD_SIZE:
        rd_handle_size(rover, frame);
        break;
    case RD_ASSIGNMENT_SEGMENT:
    case RD_DATA_SEGMENT:
        rd_handle_segment(rover, frame);
        break;
    case RD_END: /* the rover never turns a conversation round: it opens its own */
        rd_stop(rover, RD_STATION_TALKS);
        rd_stop(rover, RD_HALTED);
        rd_answer_with(rover, frame, RD_ACCEPTED, NULL);
        break;
    case RD_COMMAND:
        rd_handle_command(rover, frame);
        break;
    case RD_ACTION:
        rd_handle_action(rover, frame);
        break;
    case RD_MESSAGE:
        rd_handle_message(rover, frame);
        break;
    case RD_ROUTES: /* a leaf needs no table, and has just learnt its way from this frame */
        rd_answer_with(rover, frame, RD_ACCEPTED, NULL);
        break;
    default:
        rd_answer_with(rover, frame, RD_UNSUPPORTED, NULL);
    }
}

static void handle_intact(rd_rover *rover, const rd_frame *frame) {
    const bool from_station = frame->author == RD_STATION;
    if (frame->destination == RD_EVERYONE) {
        if (from_station) {
            handle_broadcast(rover, frame);
        }
        return;
    }
    rd_handle_arrival(rover, frame);
    if (frame->type == RD_HOP_ACK) {
        rd_handle_hop_ack(rover, frame);
    } else if (is_request(frame->type) && from_station) {
        handle_station_request(rover, frame);
    } else if (is_request(frame->type)) { /* a leaf swaps no results with other rovers */
        rd_answer_with(rover, frame, frame->type == RD_WHOS_HERE ? RD_ACCEPTED : RD_UNSUPPORTED, NULL);
    } else if (is_reply(frame->type) && from_station) {
        rd_handle_reply(rover, frame);
    } else if (frame->type == RD_TIME && from_station) {
        rd_handle_time(rover, frame);
    }
}

static void handle_frame(rd_rover *rover) {
    rd_frame frame;
    const rd_verdict verdict = rd_check_frame(rover, &frame);
    if (verdict == RD_INTACT && frame.size >= fixed_size(frame.type)) {
        handle_intact(rover, &frame);
    } else if (verdict == RD_DAMAGED && frame.hops == 1 && frame.destination != RD_EVERYONE && is_request(frame.type)) {
        rd_reply(rover, &frame, RD_RESEND, frame.nonce, RD_NONCE_SIZE);
    }
}

void rd_poll(rd_rover *rover) {
    if (rover->config == NULL) {
        return;
    }
    rd_read_clock(rover);
    /* It takes one frame at a time, so that a busy channel cannot keep the sketch from its wheels. */
    if (rd_next_frame(rover)) {
        handle_frame(rover);
    }
    rd_expired(rover, RD_HALTED);
    rd_expired(rover, RD_STATION_TALKS);
    rd_poll_hold(rover);
    if (rover->memory.command != 0) {
        rd_poll_command(rover);
    } else {
        rd_poll_mission(rover);
    }
    rd_poll_status(rover);
    rd_poll_sender(rover);
    rd_poll_mesh(rover);
    rd_poll_clock(rover);
}

void rd_send_packet(rd_rover *rover, uint8_t type, const void *fields, size_t size) {
    if (rover->config != NULL && type >= RD_FIRST_OWNER_TYPE && size <= MAX_PACKET_FIELDS) {
        rd_send(rover, type, fields, size, NULL);
    }
}
