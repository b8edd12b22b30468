// A rover that drives to a mission's sites and takes a reading at each. It also has a packet and an action of its own,
// which config.yaml beside this file declares. The radio is on Serial.
//
// It runs on a bare board, because it pretends to move: replace pretendToDrive with your motors and your GPS receiver.
#include <roverdeck_arduino.h>

// The fleet's key. This one is public: put the bytes of your station's key file here.
const uint8_t key[] = {0x72, 0x65, 0x70, 0x6c, 0x61, 0x63, 0x65, 0x20, 0x74, 0x68, 0x69, 0x73, 0x20, 0x6b, 0x65, 0x79};

const uint8_t motorPin = 5, lampPin = 6, thermometerPin = A1;
const uint8_t thermometer = 1;  // the experiment's type in the station's config

rd_config config;
rd_rover rover;

// The packet "body", as config.yaml declares it.
struct __attribute__((packed)) {
  uint8_t lamp;
  uint8_t motors;
} body;
uint32_t bodyTimer;

int32_t stepTowards(int32_t from, int32_t to) { return from + constrain(to - from, -150, 150); }

// Moves the position about a metre towards the target, five times a second.
void pretendToDrive(rd_location target) {
  static uint32_t movedAt;
  rd_location &here = rover.senses.location;
  if (millis() - movedAt >= 200) {
    movedAt = millis();
    here = {stepTowards(here.lat, target.lat), stepTowards(here.lon, target.lon)};
  }
}

void setMotors(bool on) {
  body.motors = on;
  digitalWrite(motorPin, on);
}

bool drive(rd_location target) {
  setMotors(true);
  pretendToDrive(target);
  return rover.senses.location.lat == target.lat && rover.senses.location.lon == target.lon;
}

void stop(bool /* charge */) { setMotors(false); }

rd_outcome measure(uint8_t experiment, const char * /* params */, float *value) {
  if (experiment != thermometer) {
    return RD_FAILED;
  }
  *value = analogRead(thermometerPin) * (500.0 / 1023) - 50;  // a TMP36
  return RD_DONE;
}

bool setLights(const uint8_t *fields) {
  const uint8_t level = rd_get_bits(fields, 0, 7);
  if (level > 100) {
    return false;
  }
  body.lamp = level;
  analogWrite(lampPin, level * 255 / 100);
  return true;
}

const rd_action actions[] = {{1, 1, setLights}};

void showMessage(const uint8_t * /* data */, uint8_t /* size */) { digitalWrite(LED_BUILTIN, !digitalRead(LED_BUILTIN)); }

void setup() {
  Serial.begin(57600);
  pinMode(motorPin, OUTPUT);
  pinMode(LED_BUILTIN, OUTPUT);
  config.number = 7;
  config.key = key;
  config.key_size = sizeof key;
  config.board = &rd_arduino;
  config.drive = drive;
  config.stop = stop;
  config.measure = measure;
  config.message = showMessage;
  config.actions = actions;
  config.action_count = sizeof actions / sizeof *actions;
  if (!rd_begin(&rover, &config)) {
    digitalWrite(LED_BUILTIN, HIGH);  // the config is wrong, or the EEPROM does not work
  }
  rover.senses.has_fix = true;
  rover.senses.location = {183800000, 775800000};
  rover.senses.charge = 90;

  static const char greeting[] = "switched on";
  rd_send_message(&rover, greeting, sizeof greeting - 1);
}

void loop() {
  rd_poll(&rover);
  if (rd_packet_due(&rover, &bodyTimer, 10000)) {
    rd_send_packet(&rover, 130, &body, sizeof body);
  }
}
