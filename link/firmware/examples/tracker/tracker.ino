// A tracker: it tells the station where it is and how its battery stands. The radio is on Serial.
#include <roverdeck_arduino.h>

// The fleet's key. This one is public: put the bytes of your station's key file here.
const uint8_t key[] = {0x72, 0x65, 0x70, 0x6c, 0x61, 0x63, 0x65, 0x20, 0x74, 0x68, 0x69, 0x73, 0x20, 0x6b, 0x65, 0x79};

rd_config config;
rd_rover rover;

void setup() {
  Serial.begin(57600);
  config.number = 7;
  config.key = key;
  config.key_size = sizeof key;
  config.board = &rd_arduino;
  if (!rd_begin(&rover, &config)) {
    pinMode(LED_BUILTIN, OUTPUT);
    digitalWrite(LED_BUILTIN, HIGH);  // the config is wrong, or the EEPROM does not work
  }
}

void loop() {
  // Put your GPS receiver's position here, in units of 1e-7 degrees. What you never set shows as unknown.
  rover.senses.has_fix = true;
  rover.senses.location = {183800000, 775800000};
  rover.senses.voltage = analogRead(A1) * (15.0 / 1023);  // behind a divider of 3 to 1
  rd_poll(&rover);
}
