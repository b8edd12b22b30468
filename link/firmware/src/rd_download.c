/* Transfers from the station: assignments and fences. Each goes straight to free room in the storage, since it may be
 * larger than the RAM, and takes effect only once its digest has been checked there. */
#include "rd_internal.h"

enum { KIND_ASSIGNMENT = 1, KIND_REPLACEMENT, KIND_FENCE };

enum {
    SEGMENT_HEAD = 8,
    CORNER_SIZE = 8,
    RECALL_SIZE = 19, /* of the assignment that cancels a mission, for which there must always be room */
    QUIET_TIMEOUTS = 8
};

/* These read the arguments of a Size. A segment's tag is the digest's first four bytes. */
static uint16_t size_of(const uint8_t *offer) { return rd_get16(offer + 2); } /* a larger one is never admitted */
static const uint8_t *digest_of(const uint8_t *offer) { return offer + 4; }
static uint8_t kind_of(const uint8_t *offer) { return offer[4 + RD_DIGEST_SIZE]; }

/* Gives the station the turn, or notes that it is still using it. */
static void listen_to_station(rd_rover *rover) {
    rd_yield_turn(rover);
    rd_wait(rover, RD_STATION_TALKS, QUIET_TIMEOUTS * RD_TIMEOUT, 0);
}

void rd_handle_begin(rd_rover *rover, const rd_frame *frame) {
    listen_to_station(rover);
    rd_answer_with(rover, frame, RD_ACCEPTED, NULL);
}

static void reply_resume(rd_rover *rover, const rd_frame *frame, uint16_t held) {
    uint8_t args[8];
    rd_put32(rd_put(args, frame->nonce, RD_NONCE_SIZE), held);
    rd_reply(rover, frame, RD_RESUME, args, sizeof args);
}

static bool digest_matches(rd_rover *rover, uint16_t start, uint16_t end) {
    rd_hash hash;
    uint8_t digest[RD_DIGEST_SIZE];
    rd_hash_begin(&hash, RD_SHA256);
    for (uint16_t address = start; address < end; address++) {
        rd_hash_add(&hash, rover->config->board->load(address));
        rd_drain_radio(rover);
    }
    rd_hash_end(&hash, digest, sizeof digest);
    return memcmp(digest, digest_of(rover->incoming.offer), sizeof digest) == 0;
}

static rd_answer take_fence(rd_rover *rover, uint16_t start, uint16_t end) {
    rd_memory *memory = &rover->memory;
    if ((uint16_t)(end - start) % CORNER_SIZE != 0) {
        return RD_UNSUPPORTED;
    }
    for (uint16_t address = start; address < end; address += CORNER_SIZE) {
        if (!rd_location_valid(rd_load_location(rover, address))) {
            return RD_UNSUPPORTED;
        }
    }
    memory->fence_start = start;
    memory->fence_end = end;
    rd_put(memory->fence_tag, digest_of(rover->incoming.offer), sizeof memory->fence_tag);
    rd_stop(rover, RD_FENCE_CHECK_DUE); /* so it is checked at once */
    return rd_save_memory(rover) ? RD_ACCEPTED : RD_TRY_LATER;
}

/* Checks and takes the transfer whose last byte has just been stored. If the rover cannot save it now, it stays in progress. */
static rd_answer complete(rd_rover *rover) {
    rd_incoming *in = &rover->incoming;
    const uint16_t end = (uint16_t)(in->start + size_of(in->offer));
    rd_answer answer = RD_WRONG_DIGEST;
    if (digest_matches(rover, in->start, end)) {
        answer = kind_of(in->offer) == KIND_FENCE ? take_fence(rover, in->start, end) : rd_take_assignment(rover, in->start, end);
    }
    in->in_progress = answer == RD_TRY_LATER;
    if (answer == RD_ACCEPTED) {
        rd_put(in->completed, in->offer, RD_SIZE_ARGS);
        in->has_completed = true;
    }
    return answer;
}

/* Starts on an offer if there is room for it. */
static bool admit(rd_rover *rover, const uint8_t *offer) {
    rd_incoming *in = &rover->incoming;
    const uint16_t size = size_of(offer);
    if (rd_get16(offer) != 0 || size > UINT16_MAX - RECALL_SIZE) {
        return false;
    }
    /* Whatever is taken must leave room to cancel the mission. */
    const bool is_fence = kind_of(offer) == KIND_FENCE;
    const bool needs_spare = size > RECALL_SIZE && (!is_fence || rd_has_mission(rover));
    const uint8_t spare = needs_spare ? RECALL_SIZE : 0;
    const uint16_t start = rd_find_room(rover, (uint16_t)(size + spare), is_fence);
    if (start == 0) {
        return false;
    }
    rd_put(in->offer, offer, RD_SIZE_ARGS);
    in->start = (uint16_t)(is_fence ? start + spare : start);
    in->held = 0;
    in->in_progress = true;
    return true;
}

void rd_handle_size(rd_rover *rover, const rd_frame *frame) {
    const rd_incoming *in = &rover->incoming;
    const uint8_t *offer = frame->args;
    const uint8_t kind = kind_of(offer);
    const bool is_current = in->in_progress && memcmp(offer, in->offer, RD_SIZE_ARGS) == 0;
    listen_to_station(rover);
    if (in->has_completed && memcmp(offer, in->completed, RD_SIZE_ARGS) == 0) {
        reply_resume(rover, frame, size_of(offer));
    } else if (is_current && in->held > 0) {
        reply_resume(rover, frame, in->held);
    } else if (kind < KIND_ASSIGNMENT || kind > KIND_FENCE || (kind != KIND_FENCE && rover->config->drive == NULL)) {
        rd_answer_with(rover, frame, RD_UNSUPPORTED, NULL);
    } else if (kind == KIND_ASSIGNMENT && rd_has_mission(rover)) {
        rd_reply(rover, frame, RD_HAS_MISSION, NULL, 0);
    } else if (!admit(rover, offer)) {
        rd_reply(rover, frame, RD_NO_MEMORY, NULL, 0);
    } else {
        rd_answer_with(rover, frame, size_of(offer) == 0 ? complete(rover) : RD_ACCEPTED, NULL);
    }
}

/* Keeps what is new in a segment that starts at or before the bytes held, and ends at or before the transfer does. */
static rd_answer extend(rd_rover *rover, uint16_t offset, const uint8_t *data, uint16_t size) {
    rd_incoming *in = &rover->incoming;
    const uint16_t end = (uint16_t)(offset + size);
    if (end <= in->held && end != size_of(in->offer)) {
        return RD_ACCEPTED;
    }
    if (!rd_store(rover, (uint16_t)(in->start + in->held), data + (in->held - offset), (size_t)(end - in->held))) {
        return RD_TRY_LATER;
    }
    if (end == size_of(in->offer)) {
        return complete(rover);
    }
    in->held = end;
    return RD_ACCEPTED;
}

void rd_handle_segment(rd_rover *rover, const rd_frame *frame) {
    const rd_incoming *in = &rover->incoming;
    const uint16_t offset = rd_get16(frame->args + 4) == 0 ? rd_get16(frame->args + 6) : UINT16_MAX;
    const uint16_t size = (uint16_t)(frame->size - SEGMENT_HEAD);
    const bool is_current = in->in_progress && frame->type == RD_ASSIGNMENT_SEGMENT && memcmp(frame->args, digest_of(in->offer), 4) == 0;
    if (is_current || rd_runs(rover, RD_STATION_TALKS)) {
        listen_to_station(rover);
    }
    if (!is_current && in->has_completed && memcmp(frame->args, digest_of(in->completed), 4) == 0) {
        rd_answer_with(rover, frame, RD_ACCEPTED, NULL);
    } else if (!is_current || offset > size_of(in->offer) || size > (uint16_t)(size_of(in->offer) - offset)) {
        rd_answer_with(rover, frame, RD_UNKNOWN_TRANSFER, NULL);
    } else if (offset > in->held) {
        reply_resume(rover, frame, in->held);
    } else {
        const rd_answer answer = extend(rover, offset, frame->args + SEGMENT_HEAD, size);
        rd_answer_with(rover, frame, answer, rover->memory.assignment_serial);
    }
}
