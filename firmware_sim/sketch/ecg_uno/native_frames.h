// ecg-monitor's `native` frames, as specified at the top of firmware_sim/protocols/native.py.

#pragma once

#include <Arduino.h>
#include <util/crc16.h>

struct Reading {
  uint16_t counter;
  uint16_t count;
  bool leadsOff;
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

inline void sendSample(const Reading &reading) {
  Frame frame(reading.leadsOff ? 'L' : 'S');
  frame.add(reading.counter);
  frame.add(reading.count);
  frame.add(uint8_t(0));  // the top of 24 bits
  frame.end();
}

inline void sendAnnouncement(float rateHz, float countsPerMv, uint32_t zeroCount, uint8_t bits) {
  Frame frame('I');
  frame.add(rateHz);
  frame.add(countsPerMv);
  frame.add(zeroCount);
  frame.add(bits);
  frame.end();
}
