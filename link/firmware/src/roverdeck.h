/* roverdeck: a rover's side of the roverdeck protocol, for small boards.
 *
 * It is C99, with no heap and no dependencies. The sketch supplies bytes in and out, the time and some storage, keeps
 * rover.senses up to date, and calls rd_poll often. The rover is a leaf: the mesh can reach it, but it does not relay.
 *
 * No function here may be called from an interrupt, and a callback may call none but rd_get_bits and rd_put_bits.
 */
#ifndef ROVERDECK_H
#define ROVERDECK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The longest frame that the rover takes, from 100 to 255 bytes. It tells the station, which sends no longer one.
 * If you change it, do so for the whole build. */
#ifndef RD_MAX_FRAME
#define RD_MAX_FRAME 128
#endif

#define RD_MAX_MESSAGE 68  /* bytes in a Message to the station */
#define RD_MAX_PARAMS 31   /* bytes in an experiment's parameters */
#define RD_MIN_STORAGE 512 /* bytes */

/* A position in units of 1e-7 degrees, north and east. */
typedef struct {
    int32_t lat, lon;
} rd_location;

/* The sensors' readings. Each float starts as NAN, which means unknown. One that is off its scale is sent as the end of it. */
typedef struct {
    bool has_fix; /* without a fix the rover neither drives nor measures */
    rd_location location;
    float charge;                      /* % */
    float light;                       /* lux */
    float wind;                        /* m/s */
    float elevation;                   /* m */
    float internal_temp, ambient_temp; /* degrees Celsius */
    float hours;                       /* of operation */
    float heading;                     /* degrees clockwise from north, 0 to 360 */
    float speed;                       /* m/s */
    float voltage;                     /* V */
    float satellites;
    uint16_t subsystem;     /* 0 to 1023 */
    uint8_t subsystem_code; /* 0 to 63 */
    bool alert;             /* setting it sends a Status at once, and again until the station acknowledges one */
} rd_senses;

/* How far something that takes time has got. */
typedef enum { RD_BUSY = 1, RD_DONE, RD_FAILED } rd_outcome;

/* What the library needs of the board. roverdeck_arduino.h has one ready-made. */
typedef struct {
    int (*read)(void);           /* the next byte from the radio, or -1 if none is waiting */
    void (*write)(uint8_t byte); /* sends a byte to the radio; it may block */
    uint32_t (*millis)(void);    /* a clock in milliseconds, which may wrap round */
    uint32_t (*seed)(void);      /* anything that differs from boot to boot, such as noise on a pin */

    /* The storage must outlive a power cut, and have the same size at every boot, from RD_MIN_STORAGE bytes up.
     * A cut may spoil the byte that is being stored, but no other. */
    uint16_t storage_size;
    uint8_t (*load)(uint16_t address);
    void (*store)(uint16_t address, uint8_t byte);
    bool (*sync)(void); /* makes what was stored durable; NULL if store does that itself */
} rd_board;

/* One of the actions in the station's config. */
typedef struct {
    uint8_t number;
    uint8_t size; /* of its packed fields, in bytes; an action that comes with fewer is refused */
    /* Does it, and says whether that worked. It is called at most once for each that the operator sends. */
    bool (*run)(const uint8_t *fields);
} rd_action;

/* Who the rover is, and what it can do. Every member after board may be left zero. */
typedef struct {
    uint8_t number; /* 1 to 50 */
    const uint8_t *key;
    uint8_t key_size; /* 7 to 64 */
    const rd_board *board;

    /* Steers towards the target, and returns true once the rover is there. It is called at each poll for as long as
     * the rover should drive. Without it the rover is a tracker, and the station gives it no missions. */
    bool (*drive)(rd_location target);
    /* Stops the wheels and, if charge is set, does what it can to recharge. It is also called at boot. */
    void (*stop)(bool charge);
    /* Takes one reading. It is called at each poll for as long as it returns RD_BUSY, unless a command comes between.
     * RD_FAILED skips the task. */
    rd_outcome (*measure)(uint8_t experiment, const char *params, float *value);
    /* Is given each Message from the operator once. */
    void (*message)(const uint8_t *data, uint8_t size);
    const rd_action *actions;
    uint8_t action_count;

    uint16_t status_seconds; /* as timers.status in the station's config; 10 if it is zero */
    uint16_t timeout_ms;     /* as the first time-out of the radio's profile; 1500 if it is zero */
} rd_config;

#include "rd_state.h"

/* A rover. The sketch writes senses, and leaves the rest alone. */
typedef struct {
    rd_senses senses;

    const rd_config *config;
    uint32_t now; /* the board's clock, as last read */
    uint32_t timers[RD_TIMERS]; /* when each ends, or zero while it is stopped */
    uint32_t random;
    rd_memory memory;
    uint8_t slot, sequence; /* of the newest copy of memory in storage */
    rd_receiver receiver;
    rd_mesh mesh;
    rd_clock clock;
    rd_hold hold;
    rd_reporter status;
    rd_incoming incoming;
    rd_sender sender;
    rd_work work;
} rd_rover;

/* Boots a rover, which goes on with whatever its storage holds. The config must stay as it is from then on.
 * It returns false if the config is not valid or the storage does not work, and then rd_poll does nothing. */
bool rd_begin(rd_rover *rover, const rd_config *config);

/* Takes in what the radio has, and does what is due. Call it before the serial port's own buffer can fill:
 * on an Uno that is every 10 ms at 57,600 baud. */
void rd_poll(rd_rover *rover);

/* Sends one of the packets in the station's config, whose type is from 128 up. The station does not answer it. */
void rd_send_packet(rd_rover *rover, uint8_t type, const void *fields, size_t size);

/* Returns true when it is time for a packet that the config wants every so many milliseconds. That is less often when
 * the station has slowed the fleet down. Keep one timer for each packet, starting at zero. */
bool rd_packet_due(rd_rover *rover, uint32_t *timer, uint32_t every_ms);

/* Starts to send the operator a Message. The bytes must stay as they are while rd_message_outcome gives RD_BUSY.
 * It returns false if there are more than RD_MAX_MESSAGE, or the last Message is still on its way. */
bool rd_send_message(rd_rover *rover, const void *data, size_t size);

/* Says what became of the last Message. After RD_FAILED it may still have arrived. */
rd_outcome rd_message_outcome(const rd_rover *rover);

/* Read and write a field of 1 to 32 bits, as a config's `bits` fields are packed. Bit 0 is the first byte's highest. */
uint32_t rd_get_bits(const uint8_t *data, uint16_t first_bit, uint8_t bits);
void rd_put_bits(uint8_t *data, uint16_t first_bit, uint8_t bits, uint32_t value);

#ifdef __cplusplus
}
#endif

#endif
