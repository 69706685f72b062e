// Lineclear's input and output board, for an ATmega328P (Uno, Nano, Pro Mini).
// The host says which pins are which, so one upload serves every layout. docs/arduino.md has the frames.

#include <Arduino.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/crc16.h>

const unsigned long BAUD = 115200;

const uint8_t VERSION = 1;
const uint8_t REQUEST_START = 0xA5, REPLY_START = 0x5A;
const uint8_t REQUEST_BYTES = 16, REPLY_BYTES = 12;
const uint8_t FIRST_PIN = 2, LAST_PIN = 19;

typedef uint32_t Pins;  // bit n is pin n
const Pins USABLE = 0xFFFFC;

// The levels that each input has shown during some stretch of time.
struct Seen {
  Pins on, off;
};

uint8_t request[REQUEST_BYTES];
uint8_t requestLength;

bool configured, leased;
Pins outputs, safeLevels;
unsigned long renewedAtMs;
uint16_t leaseMs;

Pins inputs, steady, lastReport, acknowledgedReport;
Seen sinceReport, sinceAcknowledged;
uint8_t debounceMs, lastReadNumber, disagreedMs[LAST_PIN + 1];
unsigned long sampledAtMs;

Pins pinLevels() {
  return (PIND | (Pins)(PINB & 0x3F) << 8 | (Pins)(PINC & 0x3F) << 14) & USABLE;
}

// An input is on while its contact holds it at ground, so a broken wire reads off.
Pins closedContacts() {
  return ~pinLevels() & inputs;
}

void drive(Pins levels) {
  for (uint8_t pin = FIRST_PIN; pin <= LAST_PIN; pin++) {
    if (!bitRead(outputs, pin)) continue;
    digitalWrite(pin, bitRead(levels, pin));  // the level first, or an active-low relay would blink
    pinMode(pin, OUTPUT);
  }
}

void setModes(Pins pins, uint8_t mode) {
  for (uint8_t pin = FIRST_PIN; pin <= LAST_PIN; pin++) {
    if (bitRead(pins, pin)) pinMode(pin, mode);
  }
}

void note(Seen &seen) {
  seen.on |= steady;
  seen.off |= ~steady;
}

void sampleInputs() {
  if (millis() == sampledAtMs) return;
  sampledAtMs = millis();
  Pins differing = closedContacts() ^ steady, bit = 1UL << FIRST_PIN;
  for (uint8_t pin = FIRST_PIN; pin <= LAST_PIN; pin++, bit <<= 1) {
    if (!(differing & bit)) {
      disagreedMs[pin] = 0;
    } else if (++disagreedMs[pin] >= debounceMs) {
      disagreedMs[pin] = 0;
      steady ^= bit;
    }
  }
  note(sinceReport);
  note(sinceAcknowledged);
}

void watchLease() {
  if (leased && millis() - renewedAtMs >= leaseMs) {
    leased = false;
    drive(safeLevels);
  }
}

Pins pinsAt(uint8_t at) {
  return (request[at] | (Pins)request[at + 1] << 8 | (Pins)request[at + 2] << 16) & USABLE;
}

void obeyWrite() {
  setModes(outputs & ~pinsAt(3), INPUT);
  outputs = pinsAt(3);
  inputs &= ~outputs;
  safeLevels = pinsAt(6);
  configured = true;
  uint16_t renewalMs = request[12] | (uint16_t)request[13] << 8;
  if (renewalMs) {
    leaseMs = renewalMs;
    renewedAtMs = millis();
    leased = true;
  }
  drive(leased ? pinsAt(9) : safeLevels);
}

// A change is reported until the host says that it has heard of it, so a lost reply loses no pulse.
void obeyRead() {
  Pins wanted = pinsAt(3) & ~outputs;
  bool afresh = request[8] || wanted != inputs;
  debounceMs = request[6];
  if (wanted != inputs) {
    setModes(inputs & ~wanted, INPUT);
    setModes(wanted, INPUT_PULLUP);
    inputs = wanted;
    delay(2);  // a long wire charges slowly, and would read as a closed contact
    steady = closedContacts();
  }
  if (afresh) {
    acknowledgedReport = steady;
    sinceAcknowledged = {steady, ~steady};
  } else if (request[7] == lastReadNumber) {
    acknowledgedReport = lastReport;
    sinceAcknowledged = sinceReport;
  }
  lastReport = (acknowledgedReport & ~sinceAcknowledged.off) | (~acknowledgedReport & sinceAcknowledged.on);
  lastReadNumber = request[2];
  sinceReport = {steady, ~steady};
}

uint16_t checksum(const uint8_t *bytes, uint8_t count) {
  uint16_t crc = 0xFFFF;
  while (count--) crc = _crc_xmodem_update(crc, *bytes++);
  return crc;
}

void reply(bool wasConfigured) {
  uint8_t frame[REPLY_BYTES] = {REPLY_START, request[1], request[2], (uint8_t)(VERSION << 4 | wasConfigured)};
  Pins driven = pinLevels() & outputs;
  memcpy(frame + 4, &lastReport, 3);
  memcpy(frame + 7, &driven, 3);
  uint16_t crc = checksum(frame, REPLY_BYTES - 2);
  frame[10] = highByte(crc);
  frame[11] = lowByte(crc);
  Serial.write(frame, REPLY_BYTES);
}

// The window slides a byte at a time, so a good frame is found whatever came before it.
void hear(uint8_t byte) {
  if (requestLength == REQUEST_BYTES) memmove(request, request + 1, --requestLength);
  request[requestLength++] = byte;
  if (requestLength < REQUEST_BYTES || request[0] != REQUEST_START || checksum(request, REQUEST_BYTES)) return;
  requestLength = 0;
  bool wasConfigured = configured;  // or a write that came first after a reset would hide it
  if (request[1] == 'W') obeyWrite();
  if (request[1] == 'R') obeyRead();
  reply(wasConfigured);
}

void setup() {
  MCUSR = 0;
  wdt_enable(WDTO_120MS);  // if this sketch hangs, a reset lets go of every pin
  Serial.begin(BAUD);
  set_sleep_mode(SLEEP_MODE_IDLE);
}

void loop() {
  wdt_reset();
  watchLease();
  sampleInputs();
  if (Serial.available()) {
    hear(Serial.read());
  } else {
    sleep_mode();  // until the next byte, or the next millisecond
  }
}
