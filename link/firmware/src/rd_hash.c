/* SHA-1 and SHA-256 as FIPS 180-4 defines them, and CRC-16/CCITT-FALSE. They are written to be small. */
#include "rd_internal.h"

static const uint32_t sha1_start[5] RD_IN_FLASH = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};

static const uint32_t sha256_start[8] RD_IN_FLASH = {
    0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
};

static const uint32_t sha256_constants[64] RD_IN_FLASH = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
};

/* Rotates to the right. It moves whole bytes first, since an AVR shifts only one bit at a time. */
static uint32_t rotate(uint32_t word, uint8_t bits) {
    for (; bits >= 8; bits = (uint8_t)(bits - 8)) {
        word = word >> 8 | word << 24;
    }
    for (; bits > 0; bits--) {
        word = word >> 1 | word << 31;
    }
    return word;
}

static uint32_t rotate_left_1(uint32_t word) { return word << 1 | word >> 31; }

/* Gives the bits that are set in at least two of three words. */
static uint32_t majority(const uint32_t *words) { return (words[0] & words[1]) | (words[2] & (words[0] | words[1])); }

/* Each round function works on the variables a, b, c... in v[0], v[1], v[2]..., and on the last 16 words of the schedule. */
static void sha1_round(uint32_t *v, uint32_t *w, uint8_t round) {
    uint32_t *word = &w[round % 16];
    if (round >= 16) {
        *word = rotate_left_1(*word ^ w[(round + 2) & 15] ^ w[(round + 8) & 15] ^ w[(round + 13) & 15]);
    }
    uint32_t sum = rotate(v[0], 27) + v[4] + *word;
    if (round < 20) {
        sum += (v[3] ^ (v[1] & (v[2] ^ v[3]))) + 0x5a827999;
    } else if (round >= 40 && round < 60) {
        sum += majority(v + 1) + 0x8f1bbcdc;
    } else {
        sum += (v[1] ^ v[2] ^ v[3]) + (round < 40 ? 0x6ed9eba1 : 0xca62c1d6);
    }
    memmove(v + 1, v, 4 * sizeof *v);
    v[0] = sum;
    v[2] = rotate(v[2], 2);
}

/* Gives the word rotated by two amounts, and the two combined. Each of SHA-256's sigma functions has a third term too. */
static uint32_t rotate_twice(uint32_t word, uint8_t first, uint8_t second) { return rotate(word, first) ^ rotate(word, second); }

static uint32_t big_sigma(uint32_t word, uint8_t first, uint8_t second, uint8_t third) {
    return rotate_twice(word, first, second) ^ rotate(word, third);
}

static uint32_t small_sigma(uint32_t word, uint8_t first, uint8_t second, uint8_t shift) {
    return rotate_twice(word, first, second) ^ word >> shift;
}

static void sha256_round(uint32_t *v, uint32_t *w, uint8_t round) {
    uint32_t *word = &w[round % 16];
    if (round >= 16) {
        *word += small_sigma(w[(round + 1) & 15], 7, 18, 3);
        *word += small_sigma(w[(round + 14) & 15], 17, 19, 10) + w[(round + 9) & 15];
    }
    uint32_t sum = big_sigma(v[4], 6, 11, 25);
    sum += v[7] + RD_READ_FLASH_32(sha256_constants[round]) + *word + (v[6] ^ (v[4] & (v[5] ^ v[6])));
    v[3] += sum;
    sum += big_sigma(v[0], 2, 13, 22);
    sum += majority(v);
    memmove(v + 1, v, 7 * sizeof *v);
    v[0] = sum;
}

static void compress(rd_hash *hash) {
    uint32_t v[8];
    memcpy(v, hash->state, sizeof v);
    if (hash->kind == RD_SHA1) {
        for (uint8_t round = 0; round < 80; round++) {
            sha1_round(v, hash->block, round);
        }
    } else {
        for (uint8_t round = 0; round < 64; round++) {
            sha256_round(v, hash->block, round);
        }
    }
    for (uint8_t i = 0; i < (uint8_t)hash->kind; i++) {
        hash->state[i] += v[i];
    }
}

void rd_hash_begin(rd_hash *hash, rd_hash_kind kind) {
    const uint32_t *start = kind == RD_SHA1 ? sha1_start : sha256_start;
    memset(hash, 0, sizeof *hash);
    hash->kind = kind;
    for (uint8_t i = 0; i < (uint8_t)kind; i++) {
        hash->state[i] = RD_READ_FLASH_32(start[i]);
    }
}

void rd_hash_add(rd_hash *hash, uint8_t byte) {
    const uint8_t at = (uint8_t)(hash->length % 64);
    hash->block[at / 4] = hash->block[at / 4] << 8 | byte;
    hash->length++;
    if (at == 63) {
        compress(hash);
    }
}

void rd_hash_end(rd_hash *hash, uint8_t *digest, uint8_t size) {
    const uint32_t bits = hash->length * 8;
    rd_hash_add(hash, 0x80);
    while (hash->length % 64 != 56) {
        rd_hash_add(hash, 0);
    }
    hash->block[14] = 0;
    hash->block[15] = bits;
    compress(hash);
    for (uint8_t i = 0; i < size / 4; i++) {
        digest = rd_put32(digest, hash->state[i]);
    }
}

uint16_t rd_crc(uint16_t crc, const uint8_t *data, size_t size) {
    for (size_t i = 0; i < size; i++) {
        crc = (uint16_t)(crc ^ (unsigned)data[i] << 8);
        for (uint8_t bit = 0; bit < 8; bit++) {
            crc = (uint16_t)((unsigned)crc << 1 ^ ((crc & 0x8000u) ? 0x1021u : 0u));
        }
    }
    return crc;
}
