/* Numbers, locations and sets of names, as they lie on the wire. */
#include "rd_internal.h"

uint32_t rd_get_bits(const uint8_t *data, uint16_t first_bit, uint8_t bits) {
    uint32_t value = 0;
    for (uint16_t bit = first_bit; bits > 0; bit++, bits--) {
        value = value << 1 | ((data[bit / 8] & (0x80u >> bit % 8)) != 0);
    }
    return value;
}

void rd_put_bits(uint8_t *data, uint16_t first_bit, uint8_t bits, uint32_t value) {
    for (; bits > 0; bits--, value >>= 1) {
        const uint16_t bit = (uint16_t)(first_bit + bits - 1);
        const uint8_t mask = (uint8_t)(0x80u >> bit % 8);
        data[bit / 8] = (uint8_t)((value & 1) ? (data[bit / 8] | mask) : (data[bit / 8] & ~mask));
    }
}

uint16_t rd_get16(const uint8_t *from) { return (uint16_t)((unsigned)from[0] << 8 | from[1]); }

uint32_t rd_get32(const uint8_t *from) { return (uint32_t)rd_get16(from) << 16 | rd_get16(from + 2); }

rd_location rd_get_location(const uint8_t *from) {
    return (rd_location){.lat = (int32_t)rd_get32(from), .lon = (int32_t)rd_get32(from + 4)};
}

uint8_t *rd_put16(uint8_t *to, uint16_t value) {
    to[0] = (uint8_t)(value >> 8);
    to[1] = (uint8_t)value;
    return to + 2;
}

uint8_t *rd_put32(uint8_t *to, uint32_t value) { return rd_put16(rd_put16(to, (uint16_t)(value >> 16)), (uint16_t)value); }

uint8_t *rd_put(uint8_t *to, const uint8_t *from, size_t size) {
    if (size > 0) { /* from may then be NULL, which memcpy does not allow */
        memcpy(to, from, size);
    }
    return to + size;
}

uint8_t *rd_put_location(uint8_t *to, rd_location location) {
    return rd_put32(rd_put32(to, (uint32_t)location.lat), (uint32_t)location.lon);
}

/* Multiplies a big-endian number, and then adds to it. Serials and times stay in that form, since 64-bit arithmetic
 * takes much flash on an AVR. */
void rd_multiply_add(uint8_t *number, uint8_t size, uint16_t factor, uint16_t amount) {
    for (uint32_t carry = amount; size > 0; size--, carry >>= 8) {
        carry += (uint32_t)number[size - 1] * factor;
        number[size - 1] = (uint8_t)carry;
    }
}

bool rd_location_valid(rd_location location) {
    const int32_t quarter_turn = 900000000;
    return location.lat >= -quarter_turn && location.lat <= quarter_turn && location.lon >= -2 * quarter_turn &&
           location.lon <= 2 * quarter_turn;
}

/* Gives the position of a name's bit in a set, as rd_get_bits counts. */
uint8_t rd_name_bit(uint8_t name) { return (uint8_t)(8 * RD_NAME_SET - 1 - name); }

bool rd_has_name(const uint8_t *set, uint8_t name) { return (uint8_t)rd_get_bits(set, rd_name_bit(name), 1) != 0; }

/* Gives a name's turn among those in a set, from 1 for the lowest, or 0 if the set does not have it. */
uint8_t rd_turn(const uint8_t *set, uint8_t name) {
    uint8_t turn = 0;
    for (uint8_t other = 0; other <= name; other++) {
        turn = (uint8_t)(turn + rd_has_name(set, other));
    }
    return rd_has_name(set, name) ? turn : 0;
}
