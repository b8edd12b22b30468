/* An rd_board for Arduino, over a serial port and the EEPROM library. Include it in one file of the sketch.
 *
 * Define these first to change them:
 *   RD_RADIO          the radio's port, which the sketch must begin; Serial by default
 *   RD_STORAGE_START  the first byte of EEPROM that the library may use; 0 by default
 *   RD_STORAGE_SIZE   how many it may use; 1024 by default
 *   RD_NOISE_PIN      an analog pin whose readings vary; A0 by default
 *
 * Where the EEPROM is emulated in flash, as on an ESP32, the sketch must also call EEPROM.begin before rd_begin.
 */
#ifndef ROVERDECK_ARDUINO_H
#define ROVERDECK_ARDUINO_H

#include <Arduino.h>
#include <EEPROM.h>

#include "roverdeck.h"

#ifndef RD_RADIO
#define RD_RADIO Serial
#endif
#ifndef RD_STORAGE_START
#define RD_STORAGE_START 0
#endif
#ifndef RD_STORAGE_SIZE
#define RD_STORAGE_SIZE 1024
#endif
#ifndef RD_NOISE_PIN
#define RD_NOISE_PIN A0
#endif

static const rd_board rd_arduino = {
    /* read */ []() -> int { return RD_RADIO.read(); },
    /* write */ [](uint8_t byte) { RD_RADIO.write(byte); },
    /* millis */ []() -> uint32_t { return millis(); },
    /* seed */
    []() -> uint32_t {
        uint32_t seed = 0;
        for (uint8_t i = 0; i < 32; i++) {
            seed = seed * 31 + analogRead(RD_NOISE_PIN) + micros();
        }
        return seed;
    },
    /* storage_size */ RD_STORAGE_SIZE,
    /* load */ [](uint16_t address) -> uint8_t { return EEPROM.read(RD_STORAGE_START + address); },
    /* store */ [](uint16_t address, uint8_t byte) { EEPROM.write(RD_STORAGE_START + address, byte); },
#if defined(ESP32) || defined(ESP8266)
    /* sync */ []() -> bool { return EEPROM.commit(); },
#else
    /* sync */ nullptr,
#endif
};

#endif
