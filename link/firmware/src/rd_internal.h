/* What the library's files share. docs/protocol.md in the roverdeck repository describes the bytes. */
#ifndef RD_INTERNAL_H
#define RD_INTERNAL_H

#include <string.h>

#include "roverdeck.h"

#if RD_MAX_FRAME < 100 || RD_MAX_FRAME > 255
#error "RD_MAX_FRAME must be from 100 to 255"
#endif

/* An AVR would copy a constant table into its RAM, unless it is told to read it from flash. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define RD_IN_FLASH PROGMEM
#define RD_READ_FLASH_8(byte) pgm_read_byte(&(byte))
#define RD_READ_FLASH_32(word) pgm_read_dword(&(word))
#else
#define RD_IN_FLASH
#define RD_READ_FLASH_8(byte) (byte)
#define RD_READ_FLASH_32(word) (word)
#endif

enum { RD_STATION = 0, RD_MAX_ROVER = 50, RD_EVERYONE = 255 };

enum rd_type {
    RD_ACK = 1,
    RD_WHOS_HERE,
    RD_BEGIN,
    RD_END,
    RD_ASSIGNMENT_SEGMENT,
    RD_DATA_SEGMENT,
    RD_SIZE,
    RD_NO_MEMORY,
    RD_HAS_MISSION,
    RD_RESEND,
    RD_STATUS,
    RD_COMMAND,
    RD_RESUME,
    RD_DISCOVER,
    RD_HERE,
    RD_ROUTES,
    RD_HOP_ACK,
    RD_REFUSE,
    RD_MESSAGE,
    RD_HOLD,
    RD_HELD,
    RD_ASK_TIME,
    RD_ACTION,
    RD_PARTIAL,
    RD_TIME,
    RD_FIRST_OWNER_TYPE = 128
};

/* The answer to a request: an Ack, or the reason in a Refuse. */
typedef uint8_t rd_answer;
enum { RD_ACCEPTED, RD_STALE_SERIAL, RD_TRY_LATER, RD_UNKNOWN_TRANSFER, RD_WRONG_DIGEST, RD_UNSUPPORTED };

enum rd_activity { RD_IDLE, RD_DRIVING, RD_WORKING, RD_IN_COMMAND };

/* rd_bytes.c: big-endian numbers, and sets of names */
uint16_t rd_get16(const uint8_t *from);
uint32_t rd_get32(const uint8_t *from);
rd_location rd_get_location(const uint8_t *from);
uint8_t *rd_put16(uint8_t *to, uint16_t value); /* each rd_put returns where the next field goes */
uint8_t *rd_put32(uint8_t *to, uint32_t value);
uint8_t *rd_put(uint8_t *to, const uint8_t *from, size_t size);
uint8_t *rd_put_location(uint8_t *to, rd_location location);
void rd_multiply_add(uint8_t *number, uint8_t size, uint16_t factor, uint16_t amount);
bool rd_location_valid(rd_location location);
bool rd_has_name(const uint8_t *set, uint8_t name);
uint8_t rd_name_bit(uint8_t name);
uint8_t rd_turn(const uint8_t *set, uint8_t name);

/* rd_hash.c */
typedef enum { RD_SHA1 = 5, RD_SHA256 = 8 } rd_hash_kind; /* each is its number of words */
typedef struct {
    uint32_t state[8];
    uint32_t block[16];
    uint32_t length;
    rd_hash_kind kind;
} rd_hash;
void rd_hash_begin(rd_hash *hash, rd_hash_kind kind);
void rd_hash_add(rd_hash *hash, uint8_t byte);
void rd_hash_end(rd_hash *hash, uint8_t *digest, uint8_t size); /* gives the digest's first bytes */
#define RD_CRC_START 0xFFFFu
uint16_t rd_crc(uint16_t crc, const uint8_t *data, size_t size);

/* rd_frame.c */
typedef enum { RD_INTACT, RD_DAMAGED, RD_IGNORED } rd_verdict;
void rd_drain_radio(rd_rover *rover);
bool rd_next_frame(rd_rover *rover);
rd_verdict rd_check_frame(rd_rover *rover, rd_frame *frame);
void rd_write_frame(rd_rover *rover, const rd_frame *frame);

/* rd_clock.c: timers, random numbers and the time of day */
void rd_read_clock(rd_rover *rover);
void rd_start(rd_rover *rover, uint8_t timer, uint32_t ms);
enum { RD_QUARTER = 1, RD_HALF = 2, RD_TIMEOUT = 4 }; /* lengths of time for rd_wait */
void rd_wait(rd_rover *rover, uint8_t timer, uint8_t least, uint8_t spread);
void rd_stop(rd_rover *rover, uint8_t timer);
bool rd_runs(const rd_rover *rover, uint8_t timer);
bool rd_expired(rd_rover *rover, uint8_t timer);
void rd_new_nonce(rd_rover *rover, uint8_t *nonce);
uint32_t rd_jitter(rd_rover *rover, uint32_t ms);
void rd_time_of_day(const rd_rover *rover, uint8_t *stamp);
void rd_next_stamp(const rd_rover *rover, uint8_t *stamp);
enum { RD_FRESH = 10 * RD_TIMEOUT }; /* how long a fleet hold counts as live after it was sent */
bool rd_clock_agrees(const rd_rover *rover, const uint8_t *seconds, uint8_t slack);
void rd_ask_time(rd_rover *rover);
void rd_handle_time(rd_rover *rover, const rd_frame *frame);
void rd_poll_clock(rd_rover *rover);

/* rd_storage.c */
void rd_load_memory(rd_rover *rover);
bool rd_save_memory(rd_rover *rover);
void rd_load(const rd_rover *rover, uint16_t address, uint8_t *to, size_t size);
rd_location rd_load_location(const rd_rover *rover, uint16_t address);
bool rd_store(rd_rover *rover, uint16_t address, const uint8_t *from, size_t size);
uint16_t rd_find_room(const rd_rover *rover, uint16_t size, bool for_fence);
uint16_t rd_results_capacity(const rd_rover *rover);
uint16_t rd_result_address(const rd_rover *rover, uint16_t offset);

/* rd_mesh.c */
void rd_send(rd_rover *rover, uint8_t type, const uint8_t *args, size_t size, uint8_t *nonce);
void rd_reply(rd_rover *rover, const rd_frame *request, uint8_t type, const uint8_t *args, size_t size);
void rd_answer_with(rd_rover *rover, const rd_frame *request, rd_answer answer, const uint8_t *serial_held);
void rd_handle_arrival(rd_rover *rover, const rd_frame *frame);
void rd_handle_hop_ack(rd_rover *rover, const rd_frame *frame);
void rd_handle_discover(rd_rover *rover, const rd_frame *frame);
void rd_handle_hail(rd_rover *rover, const rd_frame *frame);
void rd_poll_mesh(rd_rover *rover);

/* rd_status.c */
#define RD_STATUS_FRAME 23
enum rd_reading { RD_LIGHT, RD_AMBIENT_TEMP, RD_INTERNAL_TEMP, RD_WIND, RD_CHARGE }; /* those that a command can wait for */
void rd_pack_status(uint8_t *frame, const rd_senses *senses, const uint8_t *stamp, bool alert);
uint16_t rd_configured_period(const rd_rover *rover);
void rd_request_status(rd_rover *rover);
float rd_scaled_reading(const rd_senses *senses, uint8_t reading);
void rd_poll_status(rd_rover *rover);

/* rd_fence.c */
bool rd_is_outside_fence(const rd_rover *rover);

/* rd_command.c */
void rd_handle_command(rd_rover *rover, const rd_frame *frame);
void rd_handle_hold(rd_rover *rover, const rd_frame *frame);
void rd_handle_action(rd_rover *rover, const rd_frame *frame);
void rd_handle_message(rd_rover *rover, const rd_frame *frame);
void rd_poll_hold(rd_rover *rover);
void rd_poll_command(rd_rover *rover);

/* rd_mission.c */
bool rd_drive(rd_rover *rover, rd_location target);
void rd_stand(rd_rover *rover, bool charge);
bool rd_is_driving(const rd_rover *rover);
bool rd_has_mission(const rd_rover *rover);
bool rd_is_measuring(const rd_rover *rover);
uint8_t rd_current_activity(const rd_rover *rover);
rd_answer rd_take_assignment(rd_rover *rover, uint16_t start, uint16_t end);
void rd_poll_mission(rd_rover *rover);

/* rd_download.c */
void rd_handle_begin(rd_rover *rover, const rd_frame *frame);
void rd_handle_size(rd_rover *rover, const rd_frame *frame);
void rd_handle_segment(rd_rover *rover, const rd_frame *frame);

/* rd_upload.c */
bool rd_is_uploading(const rd_rover *rover);
void rd_yield_turn(rd_rover *rover);
void rd_handle_reply(rd_rover *rover, const rd_frame *frame);
void rd_poll_sender(rd_rover *rover);

#endif
