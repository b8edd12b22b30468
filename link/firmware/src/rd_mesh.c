/* A leaf's part in the mesh: it keeps a way to the station, answers discovery and sees its own frames over their first
 * hop. It passes nothing on. */
#include "rd_internal.h"

enum { HOP_TRIES = 3, DEFAULT_ROUND_SECONDS = 300, PACE_SIZE = 8, SHORT_ROUND_SIZE = PACE_SIZE + 2 + RD_NAME_SET };

/* Transmits a frame of our own, whose nonce is set. One that goes to a relay is kept, to be tried again. */
static void transmit(rd_rover *rover, rd_frame *frame, uint8_t type, const uint8_t *args, size_t size) {
    rd_mesh *mesh = &rover->mesh;
    frame->type = type;
    frame->args = args;
    frame->size = size;
    rd_write_frame(rover, frame);
    if (frame->next_hop == frame->destination || size > sizeof mesh->hop_args) {
        return;
    }
    mesh->hop = *frame;
    mesh->hop.args = mesh->hop_args;
    rd_put(mesh->hop_args, args, size);
    mesh->hop_tries = 1;
    rd_wait(rover, RD_HOP_RETRY_DUE, RD_HALF, 0);
}

/* Sends a packet to the station, and gives its nonce unless that is NULL. */
void rd_send(rd_rover *rover, uint8_t type, const uint8_t *args, size_t size, uint8_t *nonce) {
    rd_frame frame = {.next_hop = rover->mesh.parent, .destination = RD_STATION};
    rd_new_nonce(rover, frame.nonce);
    if (nonce != NULL) {
        rd_put(nonce, frame.nonce, RD_NONCE_SIZE);
    }
    transmit(rover, &frame, type, args, size);
}

/* A reply goes back by the hop that the request came over, and a Hop ack goes only that far.
 * No memory and Has mission carry the request's own nonce. */
void rd_reply(rd_rover *rover, const rd_frame *request, uint8_t type, const uint8_t *args, size_t size) {
    rd_frame frame = *request;
    frame.next_hop = request->transmitter;
    frame.destination = type == RD_HOP_ACK ? request->transmitter : request->author;
    if (type != RD_NO_MEMORY && type != RD_HAS_MISSION) {
        rd_new_nonce(rover, frame.nonce);
    }
    transmit(rover, &frame, type, args, size);
}

/* Replies with an Ack or a Refuse. serial_held is read only for RD_STALE_SERIAL. */
void rd_answer_with(rd_rover *rover, const rd_frame *request, rd_answer answer, const uint8_t *serial_held) {
    uint8_t args[5 + RD_SERIAL_SIZE] = {0};
    *rd_put(args, request->nonce, RD_NONCE_SIZE) = answer;
    if (answer == RD_ACCEPTED) {
        rd_reply(rover, request, RD_ACK, args, RD_NONCE_SIZE);
        return;
    }
    if (answer == RD_STALE_SERIAL && serial_held != NULL) {
        rd_put(args + 5, serial_held, RD_SERIAL_SIZE);
    }
    rd_reply(rover, request, RD_REFUSE, args, sizeof args);
}

static void take_way(rd_mesh *mesh, const rd_frame *from_station) {
    mesh->parent = from_station->transmitter;
    mesh->hops = from_station->hops;
}

/* Takes any intact frame that names this rover. It learns the way to the station, and acknowledges a relay's hop. */
void rd_handle_arrival(rd_rover *rover, const rd_frame *frame) {
    if (frame->author == RD_STATION) {
        take_way(&rover->mesh, frame);
    }
    if (frame->hops > 1 && frame->type != RD_HOP_ACK) {
        uint8_t args[5] = {frame->author};
        rd_put(args + 1, frame->nonce, RD_NONCE_SIZE);
        rd_reply(rover, frame, RD_HOP_ACK, args, sizeof args);
    }
}

void rd_handle_hop_ack(rd_rover *rover, const rd_frame *frame) {
    const rd_frame *hop = &rover->mesh.hop;
    if (frame->author == hop->next_hop && frame->args[0] == rover->config->number && memcmp(frame->args + 1, hop->nonce, RD_NONCE_SIZE) == 0) {
        rd_stop(rover, RD_HOP_RETRY_DUE);
    }
}

/* Sends the frame that has had no Hop ack again, under the same nonce. In the end it gives up on that relay, and tries
 * the station directly until a frame shows it another way. */
static void retry_hop(rd_rover *rover) {
    rd_mesh *mesh = &rover->mesh;
    const bool gives_up = mesh->hop_tries == HOP_TRIES;
    if (gives_up && mesh->parent == mesh->hop.next_hop) {
        mesh->parent = RD_STATION;
        mesh->hops = 1;
    }
    if (gives_up) {
        mesh->hop.next_hop = mesh->hop.destination;
    }
    rd_write_frame(rover, &mesh->hop);
    if (!gives_up) {
        mesh->hop_tries++;
        rd_wait(rover, RD_HOP_RETRY_DUE, RD_HALF, RD_HALF);
    }
}

/* Takes the pace that a new round sets, and plans the answer: a Here, or in a short round a Status if we are asked. */
static void begin_round(rd_rover *rover, const rd_frame *frame) {
    rd_mesh *mesh = &rover->mesh;
    const uint8_t *args = frame->args;
    const bool has_pace = frame->size >= PACE_SIZE && rd_get16(args + 4) != 0 && rd_get16(args + 6) != 0;
    rd_put(mesh->round, args, sizeof mesh->round);
    memset(mesh->heard, 0, sizeof mesh->heard);
    rd_start(rover, RD_ROUND_HOLDS, 2 * UINT32_C(1000) * (has_pace ? rd_get16(args + 6) : (uint16_t)DEFAULT_ROUND_SECONDS));
    const uint16_t configured = rd_configured_period(rover);
    rover->status.period = has_pace && rd_get16(args + 4) > configured ? rd_get16(args + 4) : configured;

    const uint16_t slot = has_pace && frame->size >= SHORT_ROUND_SIZE ? rd_get16(args + PACE_SIZE) : 0;
    const uint8_t turn = slot == 0 ? 0 : rd_turn(args + PACE_SIZE + 2, rover->config->number);
    if (slot == 0) {
        rd_wait(rover, RD_HERE_DUE, 2 * RD_TIMEOUT, 3 * RD_TIMEOUT); /* it first listens to its neighbours' repeats */
    } else if (turn > 0) {
        rd_start(rover, RD_EARLY_STATUS_DUE, (uint32_t)slot * (uint16_t)(10 * turn));
    }
    /* A round's number is the station's time, so it shows when our own clock has drifted. */
    if (!rd_clock_agrees(rover, args, RD_FRESH / 2)) {
        rd_ask_time(rover);
    }
}

void rd_handle_discover(rd_rover *rover, const rd_frame *frame) {
    rd_mesh *mesh = &rover->mesh;
    const int order = memcmp(frame->args, mesh->round, sizeof mesh->round);
    /* A lower round counts once two have been missed, since the station's clock may have been set back. */
    if (order < 0 && rd_runs(rover, RD_ROUND_HOLDS)) {
        return;
    }
    if (order != 0 || frame->hops < mesh->hops) {
        take_way(mesh, frame);
    }
    if (order != 0) {
        begin_round(rover, frame);
    }
    rd_put_bits(mesh->heard, rd_name_bit(frame->transmitter), 1, 1);
}

static void send_here(rd_rover *rover) {
    uint8_t args[sizeof rover->mesh.round + RD_MAX_ROVER + 1];
    uint8_t *end = rd_put(args, rover->mesh.round, sizeof rover->mesh.round);
    for (uint8_t name = 0; name <= RD_MAX_ROVER; name++) {
        if (rd_has_name(rover->mesh.heard, name)) {
            *end++ = name;
        }
    }
    rd_send(rover, RD_HERE, args, (size_t)(end - args), NULL);
}

/* Takes the station's broadcast Who's here. Every rover in range answers, so each waits for a random time. */
void rd_handle_hail(rd_rover *rover, const rd_frame *frame) {
    if (frame->hops == 1 && !rd_is_driving(rover)) {
        rover->mesh.hail = *frame;
        rd_wait(rover, RD_HAIL_ANSWER_DUE, 0, RD_HALF);
    }
}

void rd_poll_mesh(rd_rover *rover) {
    rd_expired(rover, RD_ROUND_HOLDS);
    if (rd_expired(rover, RD_HOP_RETRY_DUE)) {
        retry_hop(rover);
    }
    if (rd_expired(rover, RD_HERE_DUE)) {
        send_here(rover);
    }
    if (rd_expired(rover, RD_HAIL_ANSWER_DUE)) {
        rd_answer_with(rover, &rover->mesh.hail, RD_ACCEPTED, NULL);
    }
}
