/* The parts of an rd_rover. They are private, and are here only so that a sketch can hold a rover without a heap.
 * Include roverdeck.h instead. */
#ifndef RD_STATE_H
#define RD_STATE_H

#define RD_SERIAL_SIZE 8
#define RD_DIGEST_SIZE 8
#define RD_SIZE_ARGS 13  /* the arguments of a Size: size 4, digest 8, kind 1 */
#define RD_MAX_ARGS 72   /* the most arguments that the library itself sends */
#define RD_NAME_SET 7    /* bytes, with a bit for each name; the last byte has those of 0 to 7 */
#define RD_BACKLOG 128   /* bytes; a power of two, up to 128 */
#define RD_NONCE_SIZE 4
#define RD_STAMP_SIZE 6 /* a time in Unix milliseconds */

/* The timers. */
enum {
    RD_STATUS_DUE,
    RD_EARLY_STATUS_DUE, /* to tell of a change */
    RD_ALERT_RETRY_DUE,
    RD_FENCE_CHECK_DUE,
    RD_HERE_DUE,
    RD_HAIL_ANSWER_DUE,
    RD_HOP_RETRY_DUE,
    RD_ROUND_HOLDS, /* while it runs, a Discover with a lower round is a recording */
    RD_ASK_TIME_DUE,
    RD_ASK_TIME_RESTS,
    RD_QUESTION_OPEN,
    RD_HOLD_IN_DOUBT, /* runs until a fleet hold is known not to be a recording */
    RD_HELD_DUE,
    RD_STATION_TALKS, /* runs while the station has the turn in a conversation */
    RD_HALTED,        /* runs after the station has called the rover by name */
    RD_RETRY_DUE,
    RD_UPLOAD_RESTS,
    RD_TIMERS
};

/* What outlives a reboot. It is stored as it lies in RAM, so its members are in an order that needs no padding.
 * Addresses are in the storage, and byte arrays are as on the wire. */
typedef struct {
    rd_location home; /* where the rover stood when it took on its work */
    uint16_t boots;

    uint16_t queue_start, queue_end; /* the assignment's content */
    uint16_t instruction;            /* the current one; queue_end when there is none */
    uint16_t site;                   /* the location in the last travel instruction, or zero */
    uint16_t readings;               /* taken for the current instruction */

    uint16_t fence_start, fence_end;
    uint16_t results_start, results_size; /* within the ring of results */
    uint16_t results_count;

    uint8_t command_serial[RD_SERIAL_SIZE];
    uint8_t assignment_serial[RD_SERIAL_SIZE];
    uint8_t action_serial[RD_SERIAL_SIZE];
    uint8_t command;             /* as rd_command.c numbers them, or zero for none */
    uint8_t command_argument[8]; /* a location, a time or a 32-bit number */
    uint8_t action_outcome;      /* an rd_outcome, or zero before the first action */
    uint8_t fence_tag[2];
    uint8_t last_stamp[RD_STAMP_SIZE]; /* of a result */
    uint8_t last_message[5]; /* the ID of the last one from the station, then 1 if there has been one */
    uint8_t reserved[3];
} rd_memory;

/* A frame that has been received or is to be sent. */
typedef struct {
    uint8_t next_hop, destination, author;
    uint8_t transmitter, hops; /* the last name in the path, and the path's length */
    uint8_t nonce[RD_NONCE_SIZE];
    uint8_t type;
    const uint8_t *args;
    size_t size;
} rd_frame;

/* Turns the radio's bytes into frames. */
typedef struct {
    /* The backlog takes the bytes that come while the library hashes, stores or transmits. */
    uint8_t backlog[RD_BACKLOG];
    uint8_t put, taken; /* counts of its bytes, which wrap round */
    uint8_t frame[RD_MAX_FRAME];
    uint8_t size;
    uint8_t state;
} rd_receiver;

/* The way to the station, and the rover's part in discovery. */
typedef struct {
    uint8_t parent; /* the next hop towards the station */
    uint8_t hops;   /* to the station by that way */

    uint8_t round[4];
    uint8_t heard[RD_NAME_SET];

    rd_frame hail; /* the station's broadcast Who's here, while its answer is due */

    /* The last frame that went to a relay, kept until its Hop ack comes. */
    rd_frame hop;
    uint8_t hop_args[RD_MAX_ARGS];
    uint8_t hop_tries;
} rd_mesh;

/* The time of day. It counts from boot until the station has told it. */
typedef struct {
    uint32_t seconds;
    uint32_t second_began; /* on the board's clock */
    bool is_set;
    uint8_t nonce[RD_NONCE_SIZE]; /* of the open question */
} rd_clock;

/* The last broadcast of the fleet hold. */
typedef struct {
    uint8_t nonce[RD_NONCE_SIZE];
    uint8_t serial[RD_SERIAL_SIZE];
    uint8_t sent[4]; /* by the station's clock */
    uint8_t reason; /* why it was refused, or zero */
} rd_hold;

/* When Status is sent. */
typedef struct {
    uint16_t period;     /* in seconds, as the station has set it */
    uint8_t stamp[RD_STAMP_SIZE];    /* the time in the last one */
    uint8_t nonce[RD_NONCE_SIZE];      /* of the last one */
    uint8_t questions;   /* for the time, asked since boot */
    uint8_t alert_tries; /* left for an alert that has not been acknowledged */
    uint8_t action_mentions; /* Status packets that are still to tell of the last action */
    bool alerting;
    bool outside_fence;
} rd_reporter;

/* The transfer that the station is sending, and the last that it completed. */
typedef struct {
    uint8_t offer[RD_SIZE_ARGS], completed[RD_SIZE_ARGS];
    bool in_progress, has_completed;
    uint16_t start, held;
} rd_incoming;

/* The rover's own requests to the station, one at a time. */
typedef struct {
    uint8_t type; /* of the one that is outstanding, or zero */
    uint8_t tries;
    uint8_t nonce[RD_NONCE_SIZE];

    uint16_t batch_size, batch_count; /* the results being uploaded, which stay the same until they are delivered */
    uint8_t digest[RD_DIGEST_SIZE];
    uint16_t held; /* by the station */
    uint8_t setbacks;
    uint8_t failures; /* uploads in a row */

    const uint8_t *message;
    uint8_t message_size, message_outcome;
    uint8_t message_id[RD_NONCE_SIZE];
} rd_sender;

/* What the rover is doing. */
typedef struct {
    uint32_t command_began; /* on the board's clock */
    bool at_site, at_home;
    bool unloading; /* there is no room for the next result */
    uint8_t wheels; /* what they were last told */
} rd_work;

#endif
