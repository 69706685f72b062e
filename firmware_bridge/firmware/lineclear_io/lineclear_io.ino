// Lineclear's input and output board, for an ATmega328P (Uno, Nano, Pro Mini) or an ATmega2560 (Mega).
// The host says which pins are which, so one upload serves every layout. docs/reference/arduino.md has the frames.

#include <Arduino.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/crc16.h>

const unsigned long BAUD = 115200;

// The two boards' frames begin differently, so that part of one is never obeyed as the other.
#if defined(__AVR_ATmega2560__)
const uint8_t LAST_PIN = 69, REQUEST_START = 0xA6, REPLY_START = 0x6A;
#else
const uint8_t LAST_PIN = 19, REQUEST_START = 0xA5, REPLY_START = 0x5A;
#endif
const uint8_t VERSION = 1;
const uint8_t FIRST_PIN = 2, MASK_BYTES = LAST_PIN / 8 + 1;
const uint8_t REQUEST_BYTES = 7 + 3 * MASK_BYTES, REPLY_BYTES = 6 + 2 * MASK_BYTES;

// The levels that each input has shown during some stretch of time.
struct Seen {
  uint8_t on, off;
};

// Eight pins, which are one byte of each mask.
struct Bank {
  uint8_t outputs, safeLevels;
  uint8_t inputs, steady, lastReport, acknowledgedReport;
  Seen sinceReport, sinceAcknowledged;
};

Bank banks[MASK_BYTES];

uint8_t request[REQUEST_BYTES];
uint8_t requestLength;

bool configured, leased;
unsigned long renewedAtMs;
uint16_t leaseMs;

uint8_t debounceMs, lastReadNumber, disagreedMs[8 * MASK_BYTES];
unsigned long sampledAtMs;

uint8_t levelsOf(uint8_t bank, uint8_t pins) {
  uint8_t levels = 0;
  for (uint8_t pin = 8 * bank, bit = 1; pins; pin++, bit <<= 1, pins >>= 1) {
    if (pins & 1 && digitalRead(pin)) levels |= bit;
  }
  return levels;
}

// An input is on while its contact holds it at ground, so a broken wire reads off.
uint8_t closedContacts(uint8_t bank) {
  return ~levelsOf(bank, banks[bank].inputs) & banks[bank].inputs;
}

void drive(uint8_t bank, uint8_t levels) {
  for (uint8_t pin = 8 * bank, pins = banks[bank].outputs; pins; pin++, pins >>= 1, levels >>= 1) {
    if (!(pins & 1)) continue;
    digitalWrite(pin, levels & 1);  // the level first, or an active-low relay would blink
    pinMode(pin, OUTPUT);
  }
}

void setModes(uint8_t bank, uint8_t pins, uint8_t mode) {
  for (uint8_t pin = 8 * bank; pins; pin++, pins >>= 1) {
    if (pins & 1) pinMode(pin, mode);
  }
}

void note(Seen &seen, uint8_t levels) {
  seen.on |= levels;
  seen.off |= ~levels;
}

void sampleInputs() {
  if (millis() == sampledAtMs) return;
  sampledAtMs = millis();
  for (uint8_t n = 0; n < MASK_BYTES; n++) {
    Bank &bank = banks[n];
    if (!bank.inputs) continue;
    uint8_t differing = closedContacts(n) ^ bank.steady;
    for (uint8_t pin = 8 * n, bit = 1; bit; pin++, bit <<= 1) {
      if (!(differing & bit)) {
        disagreedMs[pin] = 0;
      } else if (++disagreedMs[pin] >= debounceMs) {
        disagreedMs[pin] = 0;
        bank.steady ^= bit;
      }
    }
    note(bank.sinceReport, bank.steady);
    note(bank.sinceAcknowledged, bank.steady);
  }
}

void watchLease() {
  if (leased && millis() - renewedAtMs >= leaseMs) {
    leased = false;
    for (uint8_t n = 0; n < MASK_BYTES; n++) drive(n, banks[n].safeLevels);
  }
}

// One bank's share of the request's first, second or third mask, without the pins that may not be used.
uint8_t asked(uint8_t mask, uint8_t bank) {
  uint8_t usable = bank == 0 ? 0xFF << FIRST_PIN : bank == MASK_BYTES - 1 ? 0xFF >> (7 - LAST_PIN % 8) : 0xFF;
  return request[3 + mask * MASK_BYTES + bank] & usable;
}

void obeyWrite() {
  const uint8_t *renewal = request + 3 + 3 * MASK_BYTES;
  if (renewal[0] || renewal[1]) {
    leaseMs = renewal[0] | (uint16_t)renewal[1] << 8;
    renewedAtMs = millis();
    leased = true;
  }
  for (uint8_t n = 0; n < MASK_BYTES; n++) {
    Bank &bank = banks[n];
    setModes(n, bank.outputs & ~asked(0, n), INPUT);
    bank.outputs = asked(0, n);
    bank.inputs &= ~bank.outputs;
    bank.safeLevels = asked(1, n);
    drive(n, leased ? asked(2, n) : bank.safeLevels);
  }
  configured = true;
}

// True if they are not the same pins as before.
bool takeInputs() {
  bool changed = false;
  for (uint8_t n = 0; n < MASK_BYTES; n++) {
    Bank &bank = banks[n];
    uint8_t wanted = asked(0, n) & ~bank.outputs;
    if (wanted == bank.inputs) continue;
    setModes(n, bank.inputs & ~wanted, INPUT);
    setModes(n, wanted, INPUT_PULLUP);
    bank.inputs = wanted;
    changed = true;
  }
  if (!changed) return false;
  delay(2);  // a long wire charges slowly, and would read as a closed contact
  for (uint8_t n = 0; n < MASK_BYTES; n++) banks[n].steady = closedContacts(n);
  return true;
}

// A change is reported until the host says that it has heard of it, so a lost reply loses no pulse.
void obeyRead() {
  const uint8_t *settings = request + 3 + MASK_BYTES;
  debounceMs = settings[0];
  bool afresh = takeInputs() || settings[2];
  for (Bank &bank : banks) {
    Seen now = {bank.steady, (uint8_t)~bank.steady};
    if (afresh) {
      bank.acknowledgedReport = bank.steady;
      bank.sinceAcknowledged = now;
    } else if (settings[1] == lastReadNumber) {
      bank.acknowledgedReport = bank.lastReport;
      bank.sinceAcknowledged = bank.sinceReport;
    }
    uint8_t known = bank.acknowledgedReport;
    bank.lastReport = (known & ~bank.sinceAcknowledged.off) | (~known & bank.sinceAcknowledged.on);
    bank.sinceReport = now;
  }
  lastReadNumber = request[2];
}

uint16_t checksum(const uint8_t *bytes, uint8_t count) {
  uint16_t crc = 0xFFFF;
  while (count--) crc = _crc_xmodem_update(crc, *bytes++);
  return crc;
}

void reply(bool wasConfigured) {
  uint8_t frame[REPLY_BYTES] = {REPLY_START, request[1], request[2], (uint8_t)(VERSION << 4 | wasConfigured)};
  for (uint8_t n = 0; n < MASK_BYTES; n++) {
    frame[4 + n] = banks[n].lastReport;
    frame[4 + MASK_BYTES + n] = levelsOf(n, banks[n].outputs);
  }
  uint16_t crc = checksum(frame, REPLY_BYTES - 2);
  frame[REPLY_BYTES - 2] = highByte(crc);
  frame[REPLY_BYTES - 1] = lowByte(crc);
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
