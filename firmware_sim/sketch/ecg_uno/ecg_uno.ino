// An ECG front end for ecg-monitor: an Arduino Uno or Nano with an AD8232 board.
//
// Wiring: OUTPUT to A0, LO+ to pin 10, LO- to pin 11, 3.3V to 3.3V, GND to GND.
// A second board goes to A1 and pins 8 and 9, a third to A2 and pins 6 and 7.
// While the electrodes are on a person, run everything from batteries: unplug the laptop.
//
// Timer 1 starts a conversion every 2 ms. Each reading goes out at 115200 baud and into a beat
// detector that flashes the LED. In between the chip sleeps.

// 0 sends `native` frames, with a counter, a CRC and the scale.
// 1 sends one number a line and "!" for leads off, which the Serial Plotter can show.
#ifndef TEXT_OUTPUT
#define TEXT_OUTPUT 0
#endif

// How many AD8232 boards there are, from 1 to 3.
#ifndef LEAD_COUNT
#define LEAD_COUNT 1
#endif

#include <avr/sleep.h>

#include "beat_detector.h"
#include "native_frames.h"

static_assert(1 <= LEAD_COUNT && LEAD_COUNT <= MAX_LEADS, "LEAD_COUNT must be 1, 2 or 3");

// The leads are on A0, A1 and A2. Name them for where the electrodes are, such as "I" and "II".
const char *const LEAD_NAMES[] = {"ECG1", "ECG2", "ECG3"};
const uint8_t LO_PLUS_PINS[] = {10, 8, 6};
const uint8_t LO_MINUS_PINS[] = {11, 9, 7};

const uint32_t BAUD = TEXT_OUTPUT && LEAD_COUNT > 1 ? 250000 : 115200;
const uint16_t SAMPLE_RATE_HZ = 500;
const uint8_t ADC_BITS = 10;
const float REFERENCE_MV = 5000;
const float COUNTS_PER_PIN_MV = (1 << ADC_BITS) / REFERENCE_MV;
const float AMPLIFIER_GAIN = 1100;  // SparkFun's board
const float AMPLIFIER_REST_MV = 1650;

const uint8_t ANNOUNCE_EVERY = 128;  // samples
const uint8_t FLASH_SAMPLES = 40;    // 80 ms: easy to see, and over before the next beat

volatile uint16_t conversions = 0;
volatile uint16_t latestCounts[LEAD_COUNT];

ISR(TIMER1_COMPA_vect) { ADCSRA |= _BV(ADSC); }

// The leads are converted one after another, about 0.1 ms apart.
ISR(ADC_vect) {
  static uint8_t lead = 0;
  latestCounts[lead] = ADC;
  if (++lead == LEAD_COUNT) lead = 0;
  ADMUX = _BV(REFS0) | lead;
  if (lead == 0) {
    conversions++;
  } else {
    ADCSRA |= _BV(ADSC);
  }
}

void startSampling() {
  // The millis() interrupt would now and then delay a sample. Without it, delay() does not work.
  TIMSK0 = 0;

  ADMUX = _BV(REFS0);                                                     // A0, against the 5 V supply
  ADCSRA = _BV(ADEN) | _BV(ADIE) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);  // a 125 kHz ADC clock

  TCCR1B = 0;
  TCCR1A = 0;
  TCNT1 = 0;
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count every cycle, and start again at OCR1A
  OCR1A = F_CPU / SAMPLE_RATE_HZ - 1;
  TIFR1 = _BV(OCF1A);
  TIMSK1 = _BV(OCIE1A);
}

// Sleeps until there is a new reading. One that came too late to be sent shows in the counter.
Reading nextReading() {
  static uint16_t seen = 0;
  noInterrupts();
  while (conversions == seen) {
    interrupts();  // takes effect after the next instruction, so no wake-up is missed
    sleep_cpu();
    noInterrupts();
  }
  seen = conversions;
  Reading reading = {uint16_t(seen - 1), {}, 0};
  for (uint8_t lead = 0; lead < LEAD_COUNT; lead++) reading.counts[lead] = latestCounts[lead];
  interrupts();
  for (uint8_t lead = 0; lead < LEAD_COUNT; lead++) {
    const bool isOff = digitalRead(LO_PLUS_PINS[lead]) || digitalRead(LO_MINUS_PINS[lead]);
    bitWrite(reading.offMask, lead, isOff);
  }
  return reading;
}

void sendText(const Reading &reading) {
  for (uint8_t lead = 0; lead < LEAD_COUNT; lead++) {
    if (lead > 0) Serial.print(',');
    if (LEAD_COUNT > 1) {
      Serial.print(LEAD_NAMES[lead]);
      Serial.print(':');
    }
    if (bitRead(reading.offMask, lead)) {
      Serial.print('!');
    } else {
      Serial.print(reading.counts[lead]);
    }
  }
  Serial.println();
}

// An announcement and a sample together outlast a period, and the UART's interrupt could then
// delay the timer's. So that sample waits, and leaves with the next one.
void sendNative(const Reading &reading) {
  static Reading waiting;
  static bool isWaiting = false;
  if (isWaiting) sendSample(waiting, LEAD_COUNT);
  isWaiting = reading.counter % ANNOUNCE_EVERY == 0;
  if (isWaiting) {
    waiting = reading;
    sendAnnouncement(SAMPLE_RATE_HZ, AMPLIFIER_GAIN * COUNTS_PER_PIN_MV,
                     lround(AMPLIFIER_REST_MV * COUNTS_PER_PIN_MV), ADC_BITS, LEAD_NAMES, LEAD_COUNT);
  } else {
    sendSample(reading, LEAD_COUNT);
  }
}

void flashOnBeat(const Reading &reading) {
  static BeatDetector detector;
  static uint8_t samplesLit = 0;
  if (bitRead(reading.offMask, 0)) {
    detector = BeatDetector();
    samplesLit = 0;
  } else if (detector.update(reading.counts[0])) {
    samplesLit = FLASH_SAMPLES;
  } else if (samplesLit > 0) {
    samplesLit--;
  }
  digitalWrite(LED_BUILTIN, samplesLit > 0);
}

void setup() {
  for (uint8_t lead = 0; lead < LEAD_COUNT; lead++) {
    pinMode(LO_PLUS_PINS[lead], INPUT);
    pinMode(LO_MINUS_PINS[lead], INPUT);
  }
  pinMode(LED_BUILTIN, OUTPUT);
  Serial.begin(BAUD);
  set_sleep_mode(SLEEP_MODE_IDLE);
  sleep_enable();
  startSampling();
}

void loop() {
  const Reading reading = nextReading();
  if (TEXT_OUTPUT) {
    sendText(reading);
  } else {
    sendNative(reading);
  }
  flashOnBeat(reading);
}
