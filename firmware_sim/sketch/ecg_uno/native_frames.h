// ecg-monitor's `native` frames, as specified at the top of firmware_sim/protocols/native.py.

#pragma once

#include <Arduino.h>
#include <util/crc16.h>

const uint8_t MAX_LEADS = 3;  // the frames have room for 16, but 115200 baud has not

struct Reading {
  uint16_t counter;
  uint16_t counts[MAX_LEADS];
  uint16_t offMask;  // a bit for each lead that is off
};

// Writes a frame to the serial port field by field. An AVR is little-endian, as the fields are.
class Frame {
 public:
  explicit Frame(char kind) {
    add(uint8_t(SYNC));
    add(kind);
  }

  template <typename Field>
  void add(Field field) {
    const uint8_t *bytes = reinterpret_cast<const uint8_t *>(&field);
    for (uint8_t i = 0; i < sizeof field; i++) {
      Serial.write(bytes[i]);
      crc_ = _crc_xmodem_update(crc_, bytes[i]);
    }
  }

  void end() {
    Serial.write(highByte(crc_));
    Serial.write(lowByte(crc_));
  }

 private:
  static const uint8_t SYNC = 0xEC;
  uint16_t crc_ = 0xFFFF;
};

inline void sendSample(const Reading &reading, uint8_t leadCount) {
  Frame frame(leadCount > 1 ? 'M' : reading.offMask ? 'L' : 'S');
  frame.add(reading.counter);
  if (leadCount > 1) {
    frame.add(leadCount);
    frame.add(reading.offMask);
  }
  for (uint8_t lead = 0; lead < leadCount; lead++) {
    frame.add(reading.counts[lead]);
    frame.add(uint8_t(0));  // the top of 24 bits
  }
  frame.end();
}

inline void sendAnnouncement(float rateHz, float countsPerMv, uint32_t zeroCount, uint8_t bits,
                             const char *const names[], uint8_t leadCount) {
  Frame frame(leadCount > 1 ? 'N' : 'I');
  frame.add(rateHz);
  frame.add(countsPerMv);
  frame.add(zeroCount);
  frame.add(bits);
  if (leadCount > 1) {
    uint8_t length = leadCount - 1;  // the commas
    for (uint8_t lead = 0; lead < leadCount; lead++) length += strlen(names[lead]);
    frame.add(length);
    for (uint8_t lead = 0; lead < leadCount; lead++) {
      if (lead > 0) frame.add(',');
      for (const char *letter = names[lead]; *letter; letter++) frame.add(*letter);
    }
  }
  frame.end();
}
