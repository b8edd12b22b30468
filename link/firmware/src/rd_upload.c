/* The rover's own requests to the station, one at a time: a Message, or a conversation that delivers the results.
 *
 *     Who's here -> Begin -> Size -> Data segment ... -> End
 *
 * A request is built afresh for each try, under a new nonce, so none is kept in RAM.
 */
#include "rd_internal.h"

enum { TRIES = 8, CALL_TRIES = 3, MAX_SETBACKS = 6, MAX_BACKOFF = 5, SEGMENT_SIZE = RD_MAX_ARGS - 8, KIND_RESULTS = 0 };

static uint16_t segment_size(const rd_sender *sender) {
    const uint16_t left = (uint16_t)(sender->batch_size - sender->held);
    return left < SEGMENT_SIZE ? left : (uint16_t)SEGMENT_SIZE;
}

static uint8_t load_result_byte(const rd_rover *rover, uint16_t offset) {
    return rover->config->board->load(rd_result_address(rover, offset));
}

static void send_try(rd_rover *rover) {
    rd_sender *sender = &rover->sender;
    uint8_t args[RD_MAX_ARGS] = {0};
    uint8_t *end = args;
    if (sender->type == RD_MESSAGE) {
        end = rd_put(rd_put(end, sender->message_id, sizeof sender->message_id), sender->message, sender->message_size);
    } else if (sender->type == RD_SIZE) {
        end = rd_put(rd_put32(end, sender->batch_size), sender->digest, RD_DIGEST_SIZE);
        *end++ = KIND_RESULTS;
    } else if (sender->type == RD_DATA_SEGMENT) {
        end = rd_put32(rd_put(end, sender->digest, 4), sender->held);
        for (uint16_t i = 0; i < segment_size(sender); i++) {
            *end++ = load_result_byte(rover, (uint16_t)(sender->held + i));
        }
    }
    rd_send(rover, sender->type, args, (size_t)(end - args), sender->nonce);

    /* The time-out doubles twice, and varies so that two rovers that have collided do not do so again. */
    const uint8_t timeouts = (uint8_t)(rover->mesh.hops << (sender->tries < 2 ? sender->tries : 2));
    rd_wait(rover, RD_RETRY_DUE, (uint8_t)(timeouts * RD_TIMEOUT), (uint8_t)(timeouts * RD_QUARTER));
    sender->tries++;
}

/* Makes a request the outstanding one. The next poll sends it. */
static void request(rd_rover *rover, uint8_t type) {
    rover->sender.type = type;
    rover->sender.tries = 0;
    rd_wait(rover, RD_RETRY_DUE, 0, 0);
}

static void end_request(rd_rover *rover) {
    rover->sender.type = 0;
    rd_stop(rover, RD_RETRY_DUE);
}

/* Puts off the next upload, for longer after each that fails in a row. */
static void back_off(rd_rover *rover) {
    rd_sender *sender = &rover->sender;
    if (sender->failures < MAX_BACKOFF) {
        sender->failures++;
    }
    const uint8_t rest = (uint8_t)(RD_TIMEOUT << sender->failures);
    rd_wait(rover, RD_UPLOAD_RESTS, rest, rest);
}

static void give_up(rd_rover *rover) {
    rd_sender *sender = &rover->sender;
    if (sender->type == RD_MESSAGE) {
        sender->message_outcome = RD_FAILED;
    } else if (sender->type != RD_END) {
        back_off(rover);
    }
    end_request(rover);
}

/* Reports whether the station has answered the rover's call, and the conversation is not over. */
bool rd_is_uploading(const rd_rover *rover) {
    const uint8_t type = rover->sender.type;
    return type != 0 && type != RD_MESSAGE && type != RD_WHOS_HERE;
}

/* Drops the rover's own conversation, because the station has begun one or turned it round. An upload resumes later. */
void rd_yield_turn(rd_rover *rover) {
    if (rover->sender.type != RD_MESSAGE) {
        end_request(rover);
    }
}

/* Chooses the results to upload, unless an earlier upload is still to be resumed. */
static void choose_batch(rd_rover *rover) {
    rd_sender *sender = &rover->sender;
    if (sender->batch_size > 0) {
        return;
    }
    sender->batch_size = rover->memory.results_size;
    sender->batch_count = rover->memory.results_count;
    rd_hash hash;
    rd_hash_begin(&hash, RD_SHA256);
    for (uint16_t i = 0; i < sender->batch_size; i++) {
        rd_hash_add(&hash, load_result_byte(rover, i));
        rd_drain_radio(rover);
    }
    rd_hash_end(&hash, sender->digest, RD_DIGEST_SIZE);
}

/* Frees the results that the station has stored. If that cannot be saved they go again, and the station drops the copies. */
static void free_batch(rd_rover *rover) {
    rd_memory *memory = &rover->memory;
    rd_sender *sender = &rover->sender;
    memory->results_start = (uint16_t)((memory->results_start + sender->batch_size) % rd_results_capacity(rover));
    memory->results_size = (uint16_t)(memory->results_size - sender->batch_size);
    memory->results_count = (uint16_t)(memory->results_count - sender->batch_count);
    sender->batch_size = 0;
    if (!rd_save_memory(rover)) {
        back_off(rover);
        return;
    }
    sender->failures = 0;
    rover->work.unloading = false;
    rd_request_status(rover);
}

/* Takes the answer to a Size or a segment. */
static void handle_transfer_reply(rd_rover *rover, const rd_frame *reply) {
    rd_sender *sender = &rover->sender;
    const bool answers_size = sender->type == RD_SIZE;
    const bool is_lost = reply->type == RD_REFUSE && (reply->args[4] == RD_UNKNOWN_TRANSFER || reply->args[4] == RD_WRONG_DIGEST);
    uint16_t held = answers_size ? 0 : (uint16_t)(sender->held + segment_size(sender));
    if (reply->type == RD_RESUME) {
        held = rd_get16(reply->args + 4) == 0 ? rd_get16(reply->args + 6) : UINT16_MAX;
    }
    if (is_lost || (!answers_size && held <= sender->held)) {
        sender->setbacks++;
    }
    const bool is_declined = reply->type != RD_ACK && reply->type != RD_RESUME && !is_lost;
    if (is_declined || held > sender->batch_size || sender->setbacks > MAX_SETBACKS) {
        back_off(rover);
        request(rover, RD_END);
    } else if (is_lost) {
        request(rover, RD_SIZE);
    } else if (held == sender->batch_size) {
        free_batch(rover);
        request(rover, RD_END);
    } else {
        sender->held = held;
        request(rover, RD_DATA_SEGMENT);
    }
}

/* Takes a reply from the station. Only one to the current nonce settles the request. */
void rd_handle_reply(rd_rover *rover, const rd_frame *reply) {
    rd_sender *sender = &rover->sender;
    const uint8_t *answered = reply->type == RD_NO_MEMORY || reply->type == RD_HAS_MISSION ? reply->nonce : reply->args;
    if (reply->type == RD_ACK && memcmp(answered, rover->status.nonce, RD_NONCE_SIZE) == 0) {
        rover->status.alert_tries = 0;
        rd_stop(rover, RD_ALERT_RETRY_DUE);
    }
    if (sender->type == 0 || sender->tries == 0 || memcmp(answered, sender->nonce, RD_NONCE_SIZE) != 0) {
        return;
    }
    if (reply->type == RD_RESEND) {
        rd_wait(rover, RD_RETRY_DUE, 0, 0);
    } else if (sender->type == RD_SIZE || sender->type == RD_DATA_SEGMENT) {
        handle_transfer_reply(rover, reply);
    } else if (reply->type != RD_ACK) {
        give_up(rover);
    } else if (sender->type == RD_WHOS_HERE) {
        request(rover, RD_BEGIN);
    } else if (sender->type == RD_BEGIN) {
        choose_batch(rover);
        sender->setbacks = 0;
        request(rover, RD_SIZE);
    } else {
        if (sender->type == RD_MESSAGE) {
            sender->message_outcome = RD_DONE;
        }
        end_request(rover);
    }
}

void rd_poll_sender(rd_rover *rover) {
    rd_sender *sender = &rover->sender;
    rd_expired(rover, RD_UPLOAD_RESTS);
    const bool may_talk = !rd_runs(rover, RD_UPLOAD_RESTS) && !rd_runs(rover, RD_STATION_TALKS) && !rd_is_measuring(rover);
    if (sender->type == 0 && sender->message_outcome == RD_BUSY) {
        request(rover, RD_MESSAGE);
    } else if (sender->type == 0 && may_talk && rover->memory.results_size > 0) {
        request(rover, RD_WHOS_HERE);
    }
    if (!rd_expired(rover, RD_RETRY_DUE)) {
        return;
    }
    if (sender->tries < (sender->type == RD_WHOS_HERE ? CALL_TRIES : TRIES)) {
        send_try(rover);
    } else {
        give_up(rover);
    }
}

bool rd_send_message(rd_rover *rover, const void *data, size_t size) {
    rd_sender *sender = &rover->sender;
    if (rover->config == NULL || size > RD_MAX_MESSAGE || sender->message_outcome == RD_BUSY) {
        return false;
    }
    sender->message = data;
    sender->message_size = (uint8_t)size;
    rd_new_nonce(rover, sender->message_id);
    sender->message_outcome = RD_BUSY;
    return true;
}

rd_outcome rd_message_outcome(const rd_rover *rover) {
    return rover->sender.message_outcome == 0 ? RD_DONE : (rd_outcome)rover->sender.message_outcome;
}
