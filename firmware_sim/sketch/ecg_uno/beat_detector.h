// A heartbeat detector for 500 Hz and 10 bits, in integers.
//
// The signal's curvature is smoothed, rectified and summed into an envelope, with one hump for each
// QRS complex whichever way up it is. A hysteresis machine follows the envelope:
//   FALLING tracks the minimum, and turns to RISING a swing above it. That is the beat.
//   RISING tracks the maximum, and turns to FALLING half way down again.
// The swing is a share of the recent humps' height, so that nothing needs tuning.

#pragma once

#include <stdint.h>

// The sum of the last LENGTH values.
template <uint8_t LENGTH>
class MovingSum {
 public:
  int16_t add(int16_t value) {
    sum_ += value - values_[next_];
    values_[next_] = value;
    if (++next_ == LENGTH) next_ = 0;
    return sum_;
  }

 private:
  int16_t values_[LENGTH] = {};
  int16_t sum_ = 0;
  uint8_t next_ = 0;
};

class BeatDetector {
 public:
  // Takes the next sample, and returns whether a beat has just begun.
  bool update(int16_t sample) {
    const int16_t level = envelope(sample);
    if (sinceBeat_ < MAX_INTERVAL) {
      sinceBeat_++;
    } else {
      height_ -= height_ / FORGET_SAMPLES + (height_ > 0);
    }
    if (isRising_) {
      rise(level);
      return false;
    }
    return fall(level);
  }

 private:
  // Lengths are in samples of 2 ms.
  static const uint8_t HUM_50_HZ = 10;  // a sum over one period of the mains cancels it
  static const uint8_t HUM_60_HZ = 8;
  static const uint8_t BEND_LENGTH = 10;  // a QRS bends within this; P and T waves hardly do
  static const uint8_t QRS_LENGTH = 40;
  static const uint16_t REFRACTORY = 95;         // no heart beats faster than 300 a minute
  static const uint16_t T_WAVE_END = 180;        // until then, a small hump is a T wave
  static const uint16_t MAX_INTERVAL = 750;      // after this the signal may have shrunk
  static const int16_t FORGET_SAMPLES = 256;     // the time constant of expecting less

  // The height follows a larger hump sooner than a smaller one, which may be a P or T wave.
  static const int16_t BEATS_TO_GROW = 2;
  static const int16_t BEATS_TO_SHRINK = 12;

  // These two keep the envelope within 16 bits.
  static const int16_t BEND_DIVISOR = 8;
  static const int16_t MAX_BEND = 32767 / QRS_LENGTH;
  static const int16_t TYPICAL_HEIGHT = 3000;  // a QRS of about 1 mV
  static const int16_t MIN_SWING = 200;        // above the ADC's noise, under a wide 0.3 mV QRS

  int16_t envelope(int16_t sample) {
    const int16_t step = previous_ < 0 ? 0 : sample - previous_;
    previous_ = sample;
    const int16_t slope = without60Hz_.add(without50Hz_.add(step));
    const int16_t bend = bend_.add(slope - previousSlope_) / BEND_DIVISOR;
    previousSlope_ = slope;
    const int16_t size = bend < 0 ? -bend : bend;
    return hump_.add(size < MAX_BEND ? size : MAX_BEND);
  }

  void rise(int16_t level) {
    if (level > maximum_) maximum_ = level;
    if (level > minimum_ + (maximum_ - minimum_) / 2) return;
    // One artefact must not deafen the detector, so a hump counts for at most double.
    int16_t hump = maximum_ - minimum_;
    if (hump / 2 > height_ + MIN_SWING) hump = 2 * (height_ + MIN_SWING);
    height_ += (hump - height_) / (hump > height_ ? BEATS_TO_GROW : BEATS_TO_SHRINK);
    minimum_ = level;
    isRising_ = false;
  }

  bool fall(int16_t level) {
    if (level < minimum_) minimum_ = level;
    const int16_t swing = height_ / (sinceBeat_ < T_WAVE_END ? 2 : 3);
    const int16_t risen = level - minimum_;
    if (sinceBeat_ < REFRACTORY || risen <= swing || risen <= MIN_SWING) return false;
    maximum_ = level;
    sinceBeat_ = 0;
    isRising_ = true;
    return true;
  }

  MovingSum<HUM_50_HZ> without50Hz_;
  MovingSum<HUM_60_HZ> without60Hz_;
  MovingSum<BEND_LENGTH> bend_;
  MovingSum<QRS_LENGTH> hump_;
  int16_t previous_ = -1;  // no sample yet
  int16_t previousSlope_ = 0;
  int16_t maximum_ = 0;
  int16_t minimum_ = 0;
  int16_t height_ = TYPICAL_HEIGHT;
  uint16_t sinceBeat_ = T_WAVE_END;
  bool isRising_ = false;
};
