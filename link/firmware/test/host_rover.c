/* Runs the library in virtual time for the Go tests. It reads one order on each line, prints what happens, and ends
 * with a line of "=", the wheels' state, the vehicle's location, and the wear of the most worn byte.
 *
 *   run MS HEX          lets the time pass, and then delivers the bytes; what is transmitted is printed after "tx"
 *   boot [tracker]      reboots
 *   cut N               has the power fail in the Nth store from now, after which the rover reboots
 *   storage [HEX]       replaces what is stored, or prints it
 *   worn 0|1            says whether stores fail
 *   set NAME VALUE      sets a member of the senses
 *   say TEXT            sends a Message
 *   packet TYPE HEX     sends one of the owner's packets
 *   pack STAMP          prints the status frame for the senses
 *   check NAME HEX      prints what a device of that name makes of a frame
 *   seal NAME NEXT DESTINATION TYPE NONCE+ARGS   transmits a frame as that device
 */
#include <stdio.h>
#include <stdlib.h>

#include "fake_board.h"

enum { MAX_LINE = 16384 };

static bool is_mid_frame;

static void print_byte(uint8_t byte) {
    printf(is_mid_frame ? "%02x" : "tx %02x", byte);
    const bool ends = is_mid_frame && byte == 0xC0;
    is_mid_frame = !ends;
    if (ends) {
        printf("\n");
    }
}

static void print_event(const char *what, const char *detail) { printf("%s %s\n", what, detail); }

static void print_hex(const uint8_t *bytes, size_t size) {
    for (size_t i = 0; i < size; i++) {
        printf("%02x", bytes[i]);
    }
}

static const char *next_word(void) {
    const char *word = strtok(NULL, " \n");
    return word != NULL ? word : "";
}

static uint8_t next_byte(void) { return (uint8_t)atoi(next_word()); }

static size_t next_hex(uint8_t *bytes) {
    size_t size = 0;
    for (const char *text = next_word(); text[0] != '\0'; text += 2) {
        const char pair[] = {text[0], text[1], '\0'};
        bytes[size++] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return size;
}

static void set(const char *name, double value) {
    rd_senses *senses = &fake_rover.senses;
    const struct {
        const char *name;
        float *to;
    } floats[] = {
        {"charge", &senses->charge},   {"light", &senses->light},           {"wind", &senses->wind},
        {"hours", &senses->hours},     {"elevation", &senses->elevation},   {"internal_temp", &senses->internal_temp},
        {"heading", &senses->heading}, {"speed", &senses->speed},           {"ambient_temp", &senses->ambient_temp},
        {"voltage", &senses->voltage}, {"satellites", &senses->satellites},
    };
    for (size_t i = 0; i < sizeof floats / sizeof *floats; i++) {
        if (strcmp(name, floats[i].name) == 0) {
            *floats[i].to = (float)value;
        }
    }
    if (strcmp(name, "lat") == 0 || strcmp(name, "lon") == 0) {
        *(name[1] == 'a' ? &fake.location.lat : &fake.location.lon) = (int32_t)(value * 1e7 + (value < 0 ? -0.5 : 0.5));
        senses->location = fake.location;
    } else if (strcmp(name, "subsystem") == 0) {
        senses->subsystem = (uint16_t)value;
    } else if (strcmp(name, "subsystem_code") == 0) {
        senses->subsystem_code = (uint8_t)value;
    } else if (strcmp(name, "alert") == 0) {
        senses->alert = value != 0;
    } else if (strcmp(name, "has_fix") == 0) {
        senses->has_fix = value != 0;
    }
}

static void check(uint8_t *bytes) {
    fake_config.number = next_byte();
    fake.input_size = next_hex(bytes);
    fake.input = bytes;
    rd_frame frame;
    if (rd_next_frame(&fake_rover) && rd_check_frame(&fake_rover, &frame) == RD_INTACT) {
        printf("intact %u ", frame.type);
        print_hex(frame.nonce, sizeof frame.nonce);
        print_hex(frame.args, frame.size);
        printf("\n");
    }
}

static void seal(uint8_t *bytes) {
    rd_frame frame = {0};
    fake_config.number = next_byte();
    frame.next_hop = next_byte();
    frame.destination = next_byte();
    frame.type = next_byte();
    frame.size = next_hex(bytes) - sizeof frame.nonce;
    frame.args = bytes + sizeof frame.nonce;
    memcpy(frame.nonce, bytes, sizeof frame.nonce);
    rd_write_frame(&fake_rover, &frame);
}

static void obey(const char *order) {
    static uint8_t bytes[MAX_LINE / 2];
    static char text[RD_MAX_MESSAGE + 1];
    if (strcmp(order, "run") == 0) {
        fake.millis += (uint32_t)strtoul(next_word(), NULL, 10);
        fake_deliver(bytes, next_hex(bytes));
    } else if (strcmp(order, "boot") == 0) {
        fake_config.drive = strcmp(next_word(), "tracker") == 0 ? NULL : fake_config.drive;
        print_event("boot", fake_boot() ? "ok" : "failed");
    } else if (strcmp(order, "cut") == 0) {
        fake.stores_to_cut = (unsigned)atoi(next_word());
    } else if (strcmp(order, "storage") == 0) {
        if (next_hex(bytes) == sizeof fake.storage) {
            memcpy(fake.storage, bytes, sizeof fake.storage);
        } else {
            print_hex(fake.storage, sizeof fake.storage);
            printf("\n");
        }
    } else if (strcmp(order, "worn") == 0) {
        fake.is_worn_out = next_byte() != 0;
    } else if (strcmp(order, "set") == 0) {
        const char *name = next_word();
        set(name, atof(next_word()));
    } else if (strcmp(order, "say") == 0) {
        snprintf(text, sizeof text, "%s", next_word());
        rd_send_message(&fake_rover, text, strlen(text));
    } else if (strcmp(order, "packet") == 0) {
        const uint8_t type = next_byte();
        rd_send_packet(&fake_rover, type, bytes, next_hex(bytes));
    } else if (strcmp(order, "pack") == 0) {
        uint8_t frame[RD_STATUS_FRAME] = {0};
        next_hex(bytes);
        rd_pack_status(frame, &fake_rover.senses, bytes, fake_rover.senses.alert);
        print_hex(frame, sizeof frame);
        printf("\n");
    } else if (strcmp(order, "check") == 0) {
        check(bytes);
    } else if (strcmp(order, "seal") == 0) {
        seal(bytes);
    } else {
        abort();
    }
}

int main(void) {
    static char line[MAX_LINE];
    memset(fake.storage, 0xFF, sizeof fake.storage);
    fake.millis = UINT32_MAX - 20000; /* the board's clock wraps round in every test */
    fake.on_write = print_byte;
    fake.on_event = print_event;
    while (fgets(line, sizeof line, stdin) != NULL) {
        if (setjmp(fake.power_cut) == 0) {
            obey(strtok(line, " \n"));
        } else {
            print_event("cut", fake_boot() ? "ok" : "failed");
        }
        unsigned wear = 0;
        for (size_t i = 0; i < FAKE_STORAGE; i++) {
            wear = fake.wear[i] > wear ? fake.wear[i] : wear;
        }
        printf("= %s %ld %ld %u\n", fake.wheels, (long)fake.location.lat, (long)fake.location.lon, wear);
        fflush(stdout);
    }
    return 0;
}
